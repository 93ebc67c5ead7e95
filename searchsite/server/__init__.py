"""The web server behind `serve`: gunicorn, in processes of its own.

`serve` keeps the job workers, and starts gunicorn's master as a child. The master must be a
separate process: it forks, which is unsafe beside threads and held locks. This module is imported
before Django is set up where processes are spawned, so it imports no model.
"""

import errno
import multiprocessing
import signal
import socket
import struct
import sys
from multiprocessing.connection import Connection
from typing import Any, Self

from django.db import connections

from sparsesearch.django.workers.child import ask_kernel_to_kill_orphan
from sparsesearch.errors import SparseSearchError

BACKLOG = 1024
STALL_SECONDS = 120  # A client that neither sends nor reads for this long is dropped.
STOP_SECONDS = 30  # A master that has not stopped by then is killed, and its workers with it.
CAN_FORK = sys.platform == "linux"  # Elsewhere, system libraries are unsafe after a fork.


def listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family, backlog=BACKLOG)
    except (OSError, UnicodeError) as error:
        code = getattr(error, "errno", None)
        if code == errno.EADDRINUSE:
            message = f"Port {port} is already in use. Stop what uses it, or pass another --port."
        elif code == errno.EACCES:
            message = f"This user may not listen on port {port}. Pass a --port above 1023."
        else:
            message = f"Cannot listen on {host!r}: --host must be an address of this machine."
        raise SparseSearchError(message) from error
    # gunicorn sets no timeout on connections, but they inherit these.
    for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
        listener.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", STALL_SECONDS, 0))
    return listener


class WebServer:
    """Enter it before opening an index or starting a thread, so that it inherits neither.

    `overrides` are settings that hold in the web processes.
    """

    def __init__(self, listener: socket.socket, processes: int, overrides: dict[str, Any]) -> None:
        self._waiting, self._go = multiprocessing.Pipe(duplex=False)
        context: Any = multiprocessing.get_context("fork" if CAN_FORK else "spawn")
        self._master = context.Process(
            target=_master, args=[self._waiting, listener, processes, overrides]
        )

    def __enter__(self) -> Self:
        connections.close_all()
        with self._waiting:
            self._master.start()
        return self

    def run(self) -> None:
        """Answer requests until interrupted, then give those under way a moment to finish."""
        try:
            self._go.send(True)
            # An endless wait would not notice a signal that the system gave to another thread.
            while self._master.is_alive():
                self._master.join(0.5)
        finally:
            self._stop()
        if self._master.exitcode:
            raise SparseSearchError(f"The web server stopped with code {self._master.exitcode}.")

    def _stop(self) -> None:
        self._master.terminate()
        self._master.join(STOP_SECONDS)
        self._master.kill()
        self._master.join()

    def __exit__(self, *error: object) -> None:
        self._stop()
        self._go.close()


def _master(
    waiting: Connection, listener: socket.socket, processes: int, overrides: dict[str, Any]
) -> None:
    ask_kernel_to_kill_orphan()
    # Ctrl-C and a hang-up reach the whole group; `serve` decides what they mean.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    from searchsite.server.processes import Application, Master

    master = Master(Application(listener.detach(), processes, overrides, preload=CAN_FORK))
    with waiting:
        try:
            waiting.recv()
        except EOFError:  # `serve` ended before the site was ready.
            return
    master.run()
