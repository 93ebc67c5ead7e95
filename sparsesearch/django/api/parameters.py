"""Parameter types that keep what a client sends within what a database can take."""

from typing import Annotated, TypeVar

from django.db.models import Model, QuerySet
from ninja import Field, Schema
from pydantic import AfterValidator

Row = TypeVar("Row", bound=Model)

MAX_PAGE_SIZE = 1000


def _without_nul(text: str) -> str:
    if "\0" in text:
        raise ValueError("must not contain NUL")
    return text


# Having a length limit also makes pydantic refuse lone surrogates.
Text = Annotated[str, Field(max_length=4000), AfterValidator(_without_nul)]
Id = Annotated[int, Field(ge=1, le=2**63 - 1)]


class Page(Schema):
    """Part of a list in id order. Unlike an offset, it costs no more far down the list."""

    after: Id | None = Field(None, description="The last id of the previous page.")
    limit: int = Field(100, ge=1, le=MAX_PAGE_SIZE)

    def of(self, rows: QuerySet[Row]) -> tuple[list[Row], bool]:
        """The page's rows, and whether more follow."""
        some = list(rows.filter(pk__gt=self.after or 0).order_by("pk")[: self.limit + 1])
        return some[: self.limit], len(some) > self.limit
