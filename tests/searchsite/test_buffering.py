"""When a web process overlaps requests."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from searchsite.server import buffering
from tests.support.site import DEADLINE

SOCKET = SimpleNamespace(getsockname=lambda: ("127.0.0.1", 8000))


@pytest.fixture(autouse=True)
def on_sqlite(monkeypatch):
    monkeypatch.setattr(buffering, "connection", SimpleNamespace(vendor="sqlite"))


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


def test_a_request_runs_alone_during_its_head_start(monkeypatch):
    monkeypatch.setattr(buffering, "HEAD_START_SECONDS", DEADLINE)

    assert not overlap(patience=0.2)


def test_a_slow_request_does_not_hold_up_the_next():
    assert overlap(patience=60)


def test_requests_that_wait_on_a_service_overlap_at_once(monkeypatch, settings):
    monkeypatch.setattr(buffering, "HEAD_START_SECONDS", DEADLINE)
    settings.SPARSESEARCH_OPENSEARCH_URL = "http://127.0.0.1:9200"

    assert overlap(patience=60)
