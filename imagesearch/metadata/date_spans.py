"""Dates as catalogues write them, such as "c. 1632", "1914-18" or "late 17th century"."""

import calendar
import re
from contextlib import suppress
from datetime import date

from searchtables.dates import MONTHS, plain_text, split_date
from searchtables.periods import Period

_LONGEST = 200
_LAST_YEAR = 2999
# "1998-03" may end in 2003, but "1950-49" is a slip.
_MOST_YEARS_INTO_NEXT_CENTURY = 30

# Words and signs of doubt. They stay in the wording, and do not widen the span.
_DOUBT = re.compile(
    r"(?<![a-z])(?:circa|ca|c|about|around|approx(?:imately)?|probably|possibly|perhaps|dated"
    r"|between|from|not before|not after|before|after|by|um|vers|the|ad|ce|a\.d)(?![a-z])\.?"
    r"|[][()?~©]"
)
_BEFORE_THE_ERA = re.compile(r"(?<![a-z])b\.? ?c(?![a-df-z])|v\. ?chr|^-\d")
_BETWEEN = re.compile(r"\s*(?:[-/]|\b(?:to|and|or|until|bis)\b)\s*")
_ORDINALS = (
    *("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"),
    *("tenth", "eleventh", "twelfth", "thirteenth", "fourteenth", "fifteenth", "sixteenth"),
    *("seventeenth", "eighteenth", "nineteenth", "twentieth", "twenty-first"),
)
_ORDINAL = re.compile(rf"\b(?:{'|'.join(reversed(_ORDINALS))})\b")
# Parts of a decade or a century, in hundredths.
_PARTS = {
    **{"": (0, 100), "early": (0, 34), "mid": (33, 67), "late": (66, 100)},
    **{"1st half": (0, 50), "2nd half": (50, 100), "last quarter": (75, 100)},
    **{"1st quarter": (0, 25), "2nd quarter": (25, 50), "3rd quarter": (50, 75)},
    "4th quarter": (75, 100),
}
_PART = rf"(?P<part>{'|'.join(_PARTS)})(?: of)?[ -]*"
_DECADE = re.compile(_PART + r"(?P<start>\d{2,3}0)'?s")
_CENTURY = re.compile(_PART + r"(?P<number>\d\d?)(?:st|nd|rd|th)(?:[ -]century)?")
_YEAR_AND_MONTH = re.compile(r"(?P<year>\d{4}) ?[-/:. ] ?(?P<month>\d\d?|[a-z]{3,10})")
_MONTH_AND_YEAR = re.compile(r"(?P<month>\d\d?|[a-z]{3,10})[-/., ]+(?P<year>\d{4})")
_SHORT_RANGE = re.compile(r"(\d{3,4}) ?(?:[-/]|to|or|and) ?(\d\d?)")
_MONTH_OR_RANGE = re.compile(r"\d{4}[-/]\d\d?")


def readings(text: str, *, loosely: bool = True) -> dict[str, Period]:
    """Find what a date may mean, as a "month", a "range" or an "other" span. Empty if nothing.

    Only a bare "1606/09" or "1606-09" has two readings. To read `loosely` is to take the date out
    of other words, as in "Summer 1923".
    """
    if len(text) > _LONGEST or _BEFORE_THE_ERA.search(plain_text(text)):
        return {}
    # Of "1890, printed 1920" and "Taishō (1914-18)", the first part that is a date counts.
    for part in (text, *re.split(r"[,;()]", text) * loosely):
        if found := _readings(_plain(part)):
            if len(found) > 1 and not _MONTH_OR_RANGE.fullmatch(text.strip("[]()? ")):
                del found["month"]  # A long dash or a "c." goes with a range.
            return found
    years = [int(year) for year in re.findall(r"(?<![\d./-])[12]\d{3}(?![./-]?\d)", text)]
    return {"other": _years(min(years), max(years))} if years and loosely else {}


def typed_span(text: str) -> Period | None:
    """Read a typed date that spans several days. "2005-06" is a month, as in ISO 8601."""
    span = next(iter(readings(text, loosely=False).values()), None)
    return span if span and span.first < span.last else None


def _plain(text: str) -> str:
    """Reduce a date to lower case and one spelling of each thing, without its signs of doubt."""
    text = re.sub("[\u2010-\u2015\u2212]", "-", plain_text(text)).replace("’", "'")
    text = _ORDINAL.sub(lambda word: _nth(_ORDINALS.index(word[0]) + 1), text)
    text = re.sub(r"\bc(\d\d)(?:th)?\b", r"\1th century", text)
    text = re.sub(r"(?<=\d(?:st|nd|rd|th))[ -]?(?:centuries|cent\b\.?|c\b\.?)", " century", text)
    # Libraries write an unknown digit as a dash, a question mark, an x or a u.
    text = re.sub(r"\b([12]\d\d)[-?xu](?![\w-])", r"\g<1>0s", text)
    text = re.sub(r"\b([12]\d)[-?xu]{2}(?![\w-])", lambda m: f"{int(m[1]) + 1}th century", text)
    return " ".join(_DOUBT.sub(" ", text).split()).strip(". ")


def _nth(number: int) -> str:
    return str(number) + {1: "st", 2: "nd", 3: "rd"}.get(number, "th")


def _readings(text: str) -> dict[str, Period]:
    found = {}
    with suppress(ValueError):
        if month := _month(text):
            found["month"] = month
    with suppress(ValueError):
        if short := _short_range(text, may_cross_century=not found):
            found["range"] = short
    if found:
        return found
    if single := _single(text):
        return {"other": single}
    for gap in _BETWEEN.finditer(text):
        first, last = _single(text[: gap.start()]), _single(text[gap.end() :])
        if first and last and first.first <= last.last:
            return {"range": Period(first.first, last.last)}
    return {}


def _short_range(text: str, may_cross_century: bool) -> Period | None:
    """Read a range whose last year is given by its last digits alone."""
    if not (match := _SHORT_RANGE.fullmatch(text)):
        return None
    first, last = int(match[1]), int(match[1][: -len(match[2])] + match[2])
    if last <= first:
        last += 10 ** len(match[2])
        if not may_cross_century or last - first > _MOST_YEARS_INTO_NEXT_CENTURY:
            return None
    return _years(first, last)


def _single(text: str) -> Period | None:
    """Read one day, month, year, decade or century."""
    with suppress(ValueError):
        if re.fullmatch(r"\d{3,4}", text):
            return _years(int(text), int(text))
        if match := _DECADE.fullmatch(text):
            start = int(match["start"])
            # "1800s" may be a decade too, and the century holds both meanings.
            return _part(start, 100 if start % 100 == 0 and start < 2000 else 10, match["part"])
        if match := _CENTURY.fullmatch(text):
            return _part(100 * (int(match["number"]) - 1), 100, match["part"])
        if (written := split_date(text)) and written.orders == ("ymd",):
            year, month, day = written.numbers("ymd")
            return Period(*[date(int(year), int(month), int(day))] * 2) if year[3:] else None
        return _month(text)
    return None


def _month(text: str) -> Period | None:
    """Read a month of a year. Raises ValueError if there is no such month."""
    if not (match := _YEAR_AND_MONTH.fullmatch(text) or _MONTH_AND_YEAR.fullmatch(text)):
        return None
    year, month = int(match["year"]), MONTHS.get(match["month"]) or int(match["month"])
    first = _years(year, year).first.replace(month=month)
    return Period(first, first.replace(day=calendar.monthrange(year, month)[1]))


def _part(start: int, length: int, part: str) -> Period:
    first, end = (start + round(length * share / 100) for share in _PARTS[part])
    return _years(max(first, 1), end - 1)


def _years(first: int, last: int) -> Period:
    if last > _LAST_YEAR:
        raise ValueError(last)
    return Period(date(first, 1, 1), date(last, 12, 31))


def unambiguous(text: str, span: Period) -> str:
    """Write a date so that it gives this span in any column: as it is, or else in full."""
    if len(readings(text)) < 2:
        return text
    if span.last.year > span.first.year:
        return f"{span.first.year}-{span.last.year}"
    return f"{span.first:%B} {span.first.year}" if span.first.month == span.last.month else text
