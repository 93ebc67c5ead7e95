"""Waitress, set up for this site."""

import errno
import socket
import sys
import time
from typing import Any

from django.conf import settings
from waitress import create_server, wasyncore
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser

from searchsite.bodies import is_too_large
from searchsite.wsgi import application
from sparsesearch.errors import SparseSearchError

THREADS = 8
CONNECTIONS = 400
DRAIN_SECONDS = 30


def listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        code = getattr(error, "errno", None)
        if code == errno.EADDRINUSE:
            message = f"Port {port} is already in use. Stop what uses it, or pass another --port."
        elif code == errno.EACCES:
            message = f"This user may not listen on port {port}. Pass a --port above 1023."
        else:
            message = f"Cannot listen on {host!r}: --host must be an address of this machine."
        raise SparseSearchError(message) from error


def run(listener: socket.socket) -> None:
    """Answer requests until interrupted, then give those under way a moment to finish."""
    server = create_server(
        application,
        sockets=[listener],
        threads=THREADS,
        connection_limit=CONNECTIONS,
        asyncore_use_poll=True,
        ident="sparsesearch",
        max_request_body_size=sys.maxsize,  # `Parser` applies the limit.
        clear_untrusted_proxy_headers=False,  # SPARSESEARCH_TRUSTED_PROXIES decides.
    )
    server.channel_class = Channel
    server.run()


def allow_host(name: str) -> None:
    """Answer requests addressed to this name or IP address."""
    pattern = f"[{name}]" if ":" in name else name
    if pattern not in settings.ALLOWED_HOSTS:
        settings.ALLOWED_HOSTS.append(pattern)


class Parser(HTTPRequestParser):  # type: ignore[misc]
    """Hands an oversize request on without its body, for the site to refuse in its own words.

    Waitress would either store the whole body first or answer in plain text.
    """

    cut_short = False

    def received(self, data: bytes) -> int:
        consumed: int = super().received(data)
        size = max(self.content_length, self.body_bytes_received)
        if self.error or not size or not is_too_large(self.path, size):
            return consumed
        self.cut_short = self.completed = True
        self.expect_continue = False
        self.headers.update(CONTENT_LENGTH=str(size), CONNECTION="close")
        return len(data)


class Channel(HTTPChannel):  # type: ignore[misc]
    parser_class = Parser
    is_still_sending = False

    def __init__(self, server: Any, connection: socket.socket, *args: Any, **kwargs: Any) -> None:
        # A client that reached one of this machine's addresses may call the site by it.
        allow_host(connection.getsockname()[0])
        super().__init__(server, connection, *args, **kwargs)

    def service(self) -> None:
        self.is_still_sending = self.requests[0].cut_short
        super().service()

    def handle_close(self) -> None:
        if self.is_still_sending and self.socket:
            Drain(self.socket.dup(), self._map)
        super().handle_close()


class Drain(wasyncore.dispatcher):  # type: ignore[misc]
    """Discards the rest of a refused upload: hang up, and most clients never read the refusal."""

    def __init__(self, connection: socket.socket, channels: dict[int, Any]) -> None:
        super().__init__(connection, channels)
        self.deadline = time.monotonic() + DRAIN_SECONDS

    def readable(self) -> bool:
        return True

    def writable(self) -> bool:
        # Sockets are nearly always writable, so this is how the event loop learns of the deadline.
        return time.monotonic() > self.deadline

    def handle_read(self) -> None:
        self.recv(2**20)

    def handle_close(self) -> None:
        self.close()

    handle_write = handle_close
