"""Going through many things a few at a time, in constant memory."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from django.db.models import QuerySet

T = TypeVar("T")


def chunks(things: Iterable[T], size: int = 500) -> Iterator[list[T]]:
    remaining = iter(things)
    while chunk := list(islice(remaining, size)):
        yield chunk


def pages(rows: QuerySet[Any, T], size: int = 500) -> Iterator[list[T]]:
    """Rows by rising `pk`, which they must have. No cursor stays open, so callers may write."""
    ordered = rows.order_by("pk")
    page: list[Any] = list(ordered[:size])
    while page:
        last = page[-1].pk
        yield page
        page = list(ordered.filter(pk__gt=last)[:size])
