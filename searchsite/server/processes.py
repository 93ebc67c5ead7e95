"""gunicorn's master and workers, set up for this site."""

import logging
import multiprocessing
import signal
import socket
import time
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.db import connections
from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter
from gunicorn.http import message
from gunicorn.util import close_graceful
from gunicorn.workers.gthread import ThreadWorker
from threadpoolctl import threadpool_limits

from sparsesearch.django.workers.child import die_with_parent

CONNECTION_THREADS = 128  # They only move bytes, and are started as needed.
REQUEST_LINE_BYTES = 2**16
DRAIN_SECONDS = 30


class Master(Arbiter):  # type: ignore[misc]
    SIGNALS = [signal.SIGTERM]  # No reloading or re-executing: `serve` is in charge.

    def manage_workers(self) -> None:
        """Stop if `serve` has ended. gunicorn calls this every second.

        A watching thread would be simpler, but macOS can abort a threaded process that forks.
        """
        parent = multiprocessing.parent_process()
        if parent and not parent.is_alive():
            self.halt()
        super().manage_workers()


class Worker(ThreadWorker):  # type: ignore[misc]
    def init_signals(self) -> None:
        super().init_signals()
        # The master hears of these from `serve`, and then stops its workers gracefully.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    def handle(self, connection: Any) -> Any:
        """Wait here for a finished client to hang up. gunicorn would wait in its main loop."""
        keep_open = super().handle(connection)
        if not keep_open:
            with suppress(OSError):
                close_graceful(connection.sock.dup())
                connection.sock.shutdown(socket.SHUT_RD)
        return keep_open


class Application(BaseApplication):  # type: ignore[misc]
    def __init__(
        self, listener: int, processes: int, overrides: dict[str, Any], *, preload: bool
    ) -> None:
        self._overrides = overrides
        self._options = {
            "bind": f"fd://{listener}",
            "workers": processes,
            "worker_class": Worker,
            "threads": CONNECTION_THREADS,
            "preload_app": preload,
            "keepalive": 75,  # Longer than proxies keep an idle connection, so they close first.
            "timeout": 120,
            "graceful_timeout": 5,
            "limit_request_line": REQUEST_LINE_BYTES,
            "limit_request_field_size": 2**15,
            "sendfile": False,  # It would wait for a stalled client for ever.
            # SPARSESEARCH_TRUSTED_PROXIES alone decides which proxy headers are believed.
            "forwarded_allow_ips": "",
            "secure_scheme_headers": {},
            "control_socket_disable": True,
            "loglevel": "warning",
            "post_fork": lambda master, worker: die_with_parent(),
            "post_worker_init": lambda worker: threadpool_limits(1),
            "post_request": _after_response,
        }
        super().__init__()

    def load_config(self) -> None:
        # gunicorn's ceiling of 8 kB is too low for a search with a long path in Japanese.
        message.MAX_REQUEST_LINE = REQUEST_LINE_BYTES
        logging.getLogger("gunicorn.error").addFilter(_is_not_a_stall)
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        from searchsite.wsgi import application  # isort: skip  # Sets Django up.
        from searchsite.server.buffering import Buffered

        for name, value in self._overrides.items():
            setattr(settings, name, value)
        return Buffered(application)


def _after_response(worker: Worker, request: Any, environ: dict[str, Any], response: Any) -> None:
    # A streamed response runs in this thread, and may have opened a database session in it.
    connections.close_all()
    # Discard the rest of a refused upload. If we hung up, most clients would not read why.
    deadline = time.monotonic() + DRAIN_SECONDS
    with suppress(Exception):
        while not request.body.failed and time.monotonic() < deadline and worker.alive:
            if not request.body.read(2**16):
                break


def _is_not_a_stall(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], BlockingIOError))
