"""Reading many items or rows in pages, in constant memory."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from django.db.models import QuerySet

T = TypeVar("T")


def chunks(things: Iterable[T], size: int = 500) -> Iterator[list[T]]:
    """The items in lists of `size`; the last may be shorter."""
    remaining = iter(things)
    while chunk := list(islice(remaining, size)):
        yield chunk


def pages(rows: QuerySet[Any, T], size: int = 500) -> Iterator[list[T]]:
    """Keyset paging: the rows in order of `pk`, with one query for each page.

    No cursor stays open, so callers may write between pages. Each row needs a `pk` attribute:
    use model instances, or `values_list("pk", ..., named=True)`.
    """
    ordered = rows.order_by("pk")
    page: list[Any] = list(ordered[:size])
    while page:
        last = page[-1].pk
        yield page
        page = list(ordered.filter(pk__gt=last)[:size])
