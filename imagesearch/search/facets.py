"""Summaries of the pictures in view: when they were taken, their keywords and their colours."""

import calendar
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

from imagesearch.models import Image
from imagesearch.search.filtered import FilteredPictures
from imagesearch.tags import caseless

# Keywords and colours come from an even sample of the first pictures.
SAMPLE_SIZE = 500
SAMPLED_FROM = 10_000
MOST_YEARS = 30


@dataclass(frozen=True)
class Period:
    """One bar of a timeline."""

    label: str
    first: date
    last: date
    count: int = 0


def timeline(pictures: FilteredPictures) -> list[Period]:
    """Count the pictures by the largest unit that splits their dates, from centuries to days."""
    dates = Image.objects.exclude(taken_at=None).values_list("taken_at", flat=True)
    oldest, newest = dates.order_by("taken_at").first(), dates.order_by("taken_at").last()
    if oldest is None or newest is None:
        return []
    ends = Image.objects.exclude(taken_until=None).values_list("taken_until", flat=True)
    latest = max(newest.date(), ends.order_by("taken_until").last() or date.min)
    first = max(oldest.date(), pictures.asked.taken_from or date.min)
    last = min(latest, pictures.asked.taken_to or date.max)
    while first <= last:
        periods = [_counted(period, pictures) for period in _periods(first, last)]
        used = [n for n, period in enumerate(periods) if period.count]
        if not used or _all_span([periods[n] for n in used], pictures):
            break
        # If the pictures fill only a part of the span, a smaller unit may suit that part.
        narrower = max(first, periods[used[0]].first), min(last, periods[used[-1]].last)
        if _unit(*narrower) == _unit(first, last):
            is_whole_span = _unit(first, last) in ("month", "day")
            return periods if is_whole_span else periods[used[0] : used[-1] + 1]
        first, last = narrower
    return []


def _all_span(periods: list[Period], pictures: FilteredPictures) -> bool:
    """Whether each picture's date spans all these periods, as "1617" does the months of 1617."""
    if len(periods) < 2 or len({period.count for period in periods}) > 1:
        return False
    whole = Period("", periods[0].first, periods[-1].last)
    return _counted(whole, pictures).count == periods[0].count


def sample(pictures: FilteredPictures) -> list[Image]:
    """Load an even sample of the pictures, with their keywords and palettes alone."""
    ids = pictures.ids(SAMPLED_FROM)
    step = max(1, -(-len(ids) // SAMPLE_SIZE))
    return list(Image.objects.filter(pk__in=ids[::step]).only("keywords", "palette").order_by("pk"))


def count_keywords(lists: Iterable[tuple[list[str], int]]) -> list[tuple[str, int]]:
    """Count keywords under their usual spellings, commonest first. Each list has a frequency."""
    spellings: Counter[str] = Counter()
    for keywords, times in lists:
        for keyword in keywords:
            spellings[keyword] += times
    usual: dict[str, str] = {}
    totals: Counter[str] = Counter()
    # Ties go by spelling, since databases return rows in any order.
    for keyword, times in sorted(spellings.items(), key=lambda entry: (-entry[1], entry[0])):
        totals[usual.setdefault(caseless(keyword), keyword)] += times
    return sorted(totals.items(), key=lambda entry: (-entry[1], entry[0].casefold()))


def _unit(first: date, last: date) -> str:
    years = last.year - first.year
    if years >= 10 * MOST_YEARS:
        return "century"
    if years >= MOST_YEARS:
        return "decade"
    return "year" if years else "month" if first.month != last.month else "day"


def _periods(first: date, last: date) -> list[Period]:
    unit, year = _unit(first, last), first.year
    if unit == "day":
        length = calendar.monthrange(year, first.month)[1]
        days = [first.replace(day=day) for day in range(1, length + 1)]
        return [Period(f"{day.day} {day:%b} {year}", day, day) for day in days]
    if unit == "month":
        ends = [date(year, month, calendar.monthrange(year, month)[1]) for month in range(1, 13)]
        return [Period(f"{end:%b} {year}", end.replace(day=1), end) for end in ends]
    step = {"year": 1, "decade": 10, "century": 100}[unit]
    return [
        Period(f"{at}{'s' * (step > 1)}", date(max(at, 1), 1, 1), date(at + step - 1, 12, 31))
        for at in range(year // step * step, last.year + 1, step)
    ]


def _counted(period: Period, pictures: FilteredPictures) -> Period:
    """Cut a period to the chosen dates, and count its pictures."""
    asked = pictures.asked
    first = max(period.first, asked.taken_from or date.min)
    last = min(period.last, asked.taken_to or date.max)
    if first > last:
        return period
    within = pictures.of(replace(asked, taken_from=first, taken_to=last))
    return Period(period.label, first, last, within.count)
