"""When a web process overlaps requests."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from searchsite.server import buffering

SOCKET = SimpleNamespace(getsockname=lambda: ("127.0.0.1", 8000))


def overlap(patience):
    """Whether two requests that wait for each other ever run together."""
    meeting = threading.Barrier(2, timeout=patience)

    def application(environ, start_response):
        try:
            meeting.wait()
        except threading.BrokenBarrierError:
            return False
        return True

    server = buffering.Buffered(application)
    with ThreadPoolExecutor(2) as clients:
        return all(clients.map(lambda _: server({"gunicorn.socket": SOCKET}, None), range(2)))


def test_a_slow_request_does_not_hold_up_the_next():
    assert overlap(patience=60)
