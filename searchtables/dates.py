"""Recognising a date in a cell, in the layouts and languages that exports use."""

import datetime as dt
import re
import unicodedata
from typing import NamedTuple

# Each month's names. Any beginning of three letters or more that fits one month stands for it.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
MONTH_NAMES = frozenset(" ".join(_MONTH_NAMES).split())
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # juin or juillet
}
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag "
    "freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes "
    "miercoles jueves viernes sabado domingo lunedi martedi mercoledi giovedi venerdi sabato "
    "domenica maandag dinsdag woensdag donderdag vrijdag zaterdag zondag"
)
_DAY_NAMES = "|".join(
    sorted({name[:length] for name in _WEEKDAYS.split() for length in (2, 3, 4, 5, 10)})
)
_WEEKDAY = rf"(?:(?:{_DAY_NAMES})\.?,?\s+)??"
# The time and zone are matched only to be dropped: the day counts as it is written.
_TIME = r"(?:(?:t|,?\s+(?:at\s+|-\s+)?)\d{1,2}(?:[:.h]\d\d|\d{3,5}|\s?[ap]m)[\w\s:.,+/()\[\]-]*)?"
_SUFFIX = rf"z|\s?[+-]\d\d:\d\d|,?\s+\(?(?:{_DAY_NAMES}|[a-z]{{0,3}}t|utc|[^\0-\x7f])\.?\)?"
_TAIL = rf"\.?{_TIME}(?:{_SUFFIX})?"
_GAP = r"(?:\s+de\s+|\s+of\s+|[\s.,/'-]*)"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|er)?"
_MONTH = r"(?P<month>[a-z]{3,10})"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NUMERIC = re.compile(
    rf"{_WEEKDAY}(\d{{1,4}})(?:([-/ ])|\. ?|[年년] ?)(\d{{1,2}})(?(2)\2|(?:\. ?|[月월] ?))"
    rf"(\d{{4}}|\d{{1,2}})[日일]?{_TAIL}"
)
_COMPACT = re.compile(rf"((?:1[6-9]|20)\d\d)(0[1-9]|1[0-2])([0-3]\d){_TAIL}")
_NAMED = [
    re.compile(_WEEKDAY + layout + _TAIL)
    for layout in (
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}",
        rf"{_MONTH}{_GAP}{_DAY}[\s.,/'-]+{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}",
        rf"{_MONTH} +{_DAY} [\d:]{{8}} (?:[a-z]+ )?(?P<year>\d{{4}})",
    )
]
_EXCEL_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?")
_UNIX_TIME = re.compile(r"(\d{9,10})(?:\d{3}){0,3}(?:\.0+)?")  # Seconds, down to nanoseconds.
_UTC_TIME = re.compile(
    r"[t ]([01]\d|2[0-3]):([0-5]\d)(?::00(?:\.0+)?)? ?(?:z|utc|gmt|\+00(?::?00)?)?$"
)
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_UNIX_EPOCH = dt.datetime(1970, 1, 1)


class Written(NamedTuple):
    """A date's three numbers as written, and the orders in which they could be meant."""

    parts: tuple[str, str, str]
    orders: tuple[str, ...]
    note: str = ""

    def numbers(self, order: str) -> tuple[str, str, str]:
        """Year, month and day. A date that can be meant one way only keeps to that way."""
        if order not in self.orders:
            order = self.orders[0]
        parts = self.parts
        return parts[order.index("y")], parts[order.index("m")], parts[order.index("d")]


def plain_text(text: str) -> str:
    """Put text in lower case, without accents, and with plain digits and spaces."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")
    return unicodedata.normalize("NFC", bare)


def split_date(cell: str, *, counts: bool = False) -> Written | None:
    """Take a date apart, or return None. With `counts`, a count of days or seconds is one too."""
    text = plain_text(cell).strip("'=\"") if len(cell) < 80 else ""
    if match := _NUMERIC.fullmatch(text):
        first, _, second, third = match.groups()
        if len(first) == 4:
            return Written((first, second, third), ("ymd",))
        orders = ("dmy", "mdy") if len(third) > 1 else ()
        orders_too = ("ymd",) if len(first) == 2 and len(third) < 4 else ()
        if len(first) < 3 and (orders or orders_too):
            return Written((first, second, third), orders + orders_too)
    if match := _COMPACT.fullmatch(text):
        return Written((match[1], match[2], match[3]), ("ymd",))
    for layout in _NAMED:
        if (match := layout.fullmatch(text)) and match["month"] in MONTHS:
            return Written((match["year"], str(MONTHS[match["month"]]), match["day"]), ("ymd",))
    return _counted_date(text) if counts else None


def utc_time(cell: str) -> dt.time | None:
    """Return the time of day in a date's cell, unless it has none or names a zone besides UTC."""
    text = plain_text(cell).strip("'=\"")
    if match := _UNIX_TIME.fullmatch(text):
        return (_UNIX_EPOCH + dt.timedelta(seconds=int(match[1]))).time()
    match = _UTC_TIME.search(text)
    return dt.time(int(match[1]), int(match[2])) if match else None


def latest_year(day: dt.date, latest: dt.date) -> int:
    """Return the last year with `day`'s final two digits that does not put it after `latest`."""
    year = latest.year - (latest.year - day.year) % 100
    return year - 100 if (year, day.month, day.day) > latest.timetuple()[:3] else year


def _counted_date(text: str) -> Written | None:
    if match := _EXCEL_SERIAL.fullmatch(text):
        day = _EXCEL_EPOCH + dt.timedelta(days=int(match[1]))
        note = "The dates were read as Excel day numbers, counted from 1900."
    elif match := _UNIX_TIME.fullmatch(text):
        day = (_UNIX_EPOCH + dt.timedelta(seconds=int(match[1]))).date()
        note = "The dates were read as Unix times, and each was given its day in UTC."
    else:
        return None
    return Written((str(day.year), str(day.month), str(day.day)), ("ymd",), note)
