"""The API's operations on price series."""

import datetime as dt
from typing import Annotated, Any, Literal

from django.http import Http404, HttpRequest
from ninja import Field, Query, Router, Schema
from pydantic import BeforeValidator

from dowsearch import search
from dowsearch.series import UnknownSeriesError, all_series
from dowsearch.vectors import SPANS
from sparsesearch.django.api.parameters import Text

MAX_MATCHES = 2000

router = Router(tags=["Similar days"])


def _iso_date(text: str) -> dt.date:
    # Left to itself, pydantic would read 20081028 as seconds since 1970.
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise ValueError("must be a real date written like 2008-10-28") from None


IsoDate = Annotated[dt.date, BeforeValidator(_iso_date)]


class DayParameters(Schema):
    date: IsoDate = Field(
        description="A weekend or holiday goes to the nearest trading day.",
        json_schema_extra={"example": "2008-10-28"},
    )
    series: Text | None = Field(None, description="By default, the bundled Dow.")
    mode: Literal["around", "move", "lead-up"] = Field(
        "around",
        description="`around` compares the shape of the five days on either side. `move` adds "
        "the day's own move, and compares size too. `lead-up` compares the shape of the ten "
        "ending on the day, with earlier days only, and tells what followed.",
    )
    span: int = Field(
        10,
        description="The trading days in a `lead-up`. 60 and 250 compare the path of log closes.",
        json_schema_extra={"enum": list(SPANS)},
    )
    similar_size: bool = Field(
        False,
        description="Only windows whose root-mean-square daily return is within a factor of two "
        "of the query's.",
    )
    k: int = Field(10, ge=1, le=MAX_MATCHES, description="How many matches.")
    allow_overlap: bool = Field(False, description="Keep matches whose windows overlap.")
    start: IsoDate | None = Field(None, description="The earliest day to match.")
    end: IsoDate | None = Field(None, description="The latest day to match.")


class Day(Schema):
    date: dt.date
    close: float
    change_percent: float
    since: dt.date | None = Field(
        description="The close that the change is from, if trading days are missing after it."
    )
    vector: list[float]
    closure_days: int | None = Field(description="The length of a long closure in the window.")


class QueryDay(Day):
    requested_date: dt.date


class MatchingDay(Day):
    similarity: float = Field(description="The cosine; in `move` mode, 1 / (1 + distance).")
    distance: float | None = Field(description="In `move` mode, in percentage points.")
    shared_tokens: int
    outcomes: dict[str, float] | None = Field(description="Per cent change, by days later.")


class Spread(Schema):
    count: int
    median: float
    lower_quartile: float
    upper_quartile: float
    share_up: float


class Outcome(Schema):
    """What followed the matches, beside what followed all earlier days. History, not a forecast."""

    days: int
    matches: Spread | None
    all_days: Spread | None


class DayResults(Schema):
    series: str
    mode: str
    span: int | None = Field(description="The trading days in a lead-up.")
    notes: list[str]
    query: QueryDay
    results: list[MatchingDay]
    outcomes: list[Outcome] | None


class PriceSeries(Schema):
    series: str = Field(validation_alias="name")
    rows: int
    first: dt.date
    last: dt.date


class SeriesList(Schema):
    results: list[PriceSeries]


@router.get("/days/search", auth=None, response=DayResults, summary="Find days like a given one")
def search_days(request: HttpRequest, parameters: Query[DayParameters]) -> dict[str, Any]:
    try:
        found = search.search_days(parameters.date, **parameters.model_dump(exclude={"date"}))
    except UnknownSeriesError as error:
        raise Http404(str(error)) from error
    return found.as_json()


@router.get("/days/series", auth=None, response=SeriesList, summary="List the price series")
def list_series(request: HttpRequest) -> dict[str, Any]:
    return {"results": all_series()}
