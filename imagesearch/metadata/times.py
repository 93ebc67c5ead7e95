"""Capture times as programs write them, and choosing between several for one picture."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from imagesearch.metadata.values import parse_time, time_parts

_OFFSET = re.compile(r"\d:\d\d(?:\.\d+)? ?(?:Z|([+-])([01]\d):?([0-5]\d))\Z", re.ASCII)
_QUARTER_HOUR = timedelta(minutes=15)
_WESTMOST, _EASTMOST = timedelta(hours=-12), timedelta(hours=14)


@dataclass(frozen=True)
class WrittenTime:
    # What the clock showed, labelled as UTC.
    clock: datetime
    # How far that clock was ahead of UTC, if known.
    offset: timedelta | None = None
    # How many of year, month, day, hour, minute and second were given.
    precision: int = 6

    def restates(self, other: "WrittenTime") -> bool:
        """Whether this adds nothing to `other`: it is the same, less precise, or it in UTC."""
        # Programs fill a missing time with zeros.
        known = min(self.precision, 3) if self.clock.time() == time.min else self.precision
        if self.clock.timetuple()[:known] == other.clock.timetuple()[:known]:
            return True
        if self.offset != timedelta(0) or other.precision <= 3:
            return False
        ahead = other.clock - self.clock
        if other.offset is not None:
            return ahead == other.offset
        return _WESTMOST <= ahead <= _EASTMOST and not ahead % _QUARTER_HOUR

    def clock_beside(self, camera: "WrittenTime | None") -> datetime:
        """Return the clock's time. One in UTC is moved to the camera's zone, if that is known."""
        if self.offset == timedelta(0) and camera and camera.offset:
            return self.clock + camera.offset
        return self.clock


def read_time(text: str) -> WrittenTime | None:
    """Read an EXIF or ISO 8601 time with its precision and its offset from UTC."""
    if not (clock := parse_time(text)):
        return None
    offset = None
    if match := _OFFSET.search(text := text.strip()):
        size = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        offset = -size if match[1] == "-" else size
    parts = time_parts(text)
    # IPTC writes an unknown month or day as 00.
    precision = parts[:3].index(0) if 0 in parts[:3] else len(parts)
    return WrittenTime(clock, offset, precision)


def best_time(times: Iterable[WrittenTime | None]) -> WrittenTime | None:
    """Return the first time, or a later one that the first only restates."""
    best = None
    for each in filter(None, times):
        if best is None or (best.clock != each.clock and best.restates(each)):
            best = each
    return best
