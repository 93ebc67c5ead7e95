"""The budget of request threads that slow work may hold, so that other pages still answer."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

REQUEST_THREADS = 8  # In each web process.
SLOW_THREADS = REQUEST_THREADS // 2

_budget = threading.BoundedSemaphore(SLOW_THREADS)


@contextmanager
def slow_work(refusal: Exception) -> Iterator[None]:
    """Count this thread against the budget, or raise `refusal` at once if it is used up."""
    if not _budget.acquire(blocking=False):
        raise refusal
    try:
        yield
    finally:
        _budget.release()
