"""Notices days that start at a local midnight but were written in UTC, and so a day early."""

import datetime as dt
from collections.abc import Sequence

_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6
# Midnight in Sydney's summer. Earlier times are also when the markets that open on Sundays close.
_EARLIEST_MIDNIGHT = dt.time(13)


def to_local_days(
    days: list[dt.date], times: Sequence[dt.time | None], notes: list[str]
) -> list[dt.date]:
    """Move each late time to the next day if that alone takes every close off the weekend."""
    weekdays = [day.weekday() for day in days]
    sundays = weekdays.count(_SUNDAY)
    if not sundays or _SATURDAY in weekdays:
        return days
    moved = [
        day + dt.timedelta(days=1) if _could_be_midnight(time) and day < dt.date.max else day
        for day, time in zip(days, times, strict=True)
    ]
    if all(day.weekday() <= _FRIDAY for day in moved):
        notes.append(
            "The times look like local midnights written in UTC, which puts closes on Sundays, so "
            "each was given the day that it starts. To keep the days as written, remove the times."
        )
        return moved
    if sundays < len(days):  # Weekly closes are often dated on Sundays.
        notes.append(
            f"Sundays hold {sundays:,} of the closes. If this market is shut on Sundays, the dates "
            "may be in another time zone, and a day early."
        )
    return days


def _could_be_midnight(time: dt.time | None) -> bool:
    return bool(time and time >= _EARLIEST_MIDNIGHT and time.minute % 30 == time.second == 0)
