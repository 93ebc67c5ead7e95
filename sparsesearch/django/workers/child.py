"""The process that runs batches. A new one imports this before Django is set up."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from multiprocessing.connection import Connection

import django
from django.apps import apps
from django.db import close_old_connections, connections
from threadpoolctl import threadpool_limits

_PR_SET_PDEATHSIG = 1
_parents_connections: list[object] = []


def main(pipe: Connection) -> None:
    die_with_parent()
    # Ctrl-C reaches the whole group, and the parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if not apps.ready:  # Started by a server or a worker, rather than forked from a command.
        django.setup()
    from sparsesearch.django.jobs.steps import carry_out

    _set_aside_inherited_connections()
    threadpool_limits(1)  # There is a process for each core already.
    try:
        while True:
            claim = pipe.recv()
            close_old_connections()
            failure = carry_out(claim, lambda item: pipe.send(("item", item)))
            pipe.send(("done", failure))
    except (EOFError, ConnectionError):
        connections.close_all()


def _set_aside_inherited_connections() -> None:
    """Keep a fork off any database connection that its parent still has open.

    Under an event loop, as in a notebook, the parent cannot see and close the connection that it
    opened before the loop, and a fork goes back to that one. Closing it here would end it for both.
    """
    for inherited in connections.all(initialized_only=True):
        if inherited.connection is not None:
            _parents_connections.append(inherited)
            del connections[inherited.alias]


def ask_kernel_to_kill_orphan() -> None:
    """On Linux, have the kernel kill this process when its parent ends. Elsewhere, do nothing."""
    if sys.platform == "linux":
        # Works even while a stuck decoder holds the interpreter lock.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def die_with_parent() -> None:
    """Make this process end at once when its parent does. It starts a thread: do not fork after."""
    ask_kernel_to_kill_orphan()

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
