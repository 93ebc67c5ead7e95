"""The date that messengers, screenshot tools and phones put in a file's name."""

import re
from datetime import UTC, datetime, timedelta

# Years before this are not taken from a name that a device may have numbered.
_FIRST_DIGITAL_YEAR = 1990
_FIRST_YEAR = 1900

_DAY = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
_SEPARATED_DAY = r"(?P<year>\d{4})(?P<dash>[-_.])(?P<month>\d\d)(?P=dash)(?P<day>\d\d)"
_CLOCK = r"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)(?:\d{3})?"
_SEPARATED_CLOCK = (
    r"(?P<hour>\d\d?)(?P<dot>[-_.:])(?P<minute>\d\d)(?P=dot)(?P<second>\d\d)"
    r"(?:\s?(?P<half>[ap])\.?\s?m(?![a-z]))?"
)
# Between day and time: "_", " at ", " um ", " a las ", " à(s) ".
_BETWEEN = r"\D{1,12}"
_DEVICE = r"(?<![a-z])(?:IMG|MVIMG|VID|PXL|PANO|BURST|WP|SAVE|Screen_?shot)[-_ ]?"
# The date is not a part of a longer number, a hash or a code.
_START, _END = r"(?<!\d)(?<!\d[-.])", r"(?![\da-z])"

# Each form, with the first year that it may give. The first that gives a real date counts.
_FORMS = [
    (re.compile(pattern, re.IGNORECASE), first_year)
    for pattern, first_year in (
        # WhatsApp Image 2022-12-01 at 09.14.55, photo_2021-03-05_18-15-02
        (rf"{_START}{_SEPARATED_DAY}{_BETWEEN}{_SEPARATED_CLOCK}(?!\d)", _FIRST_YEAR),
        # signal-2020-06-17-101500
        (rf"{_START}{_SEPARATED_DAY}[-_ T]{_CLOCK}(?!\d)", _FIRST_YEAR),
        # 20190814_101112, Screenshot_20210305-181502, PXL_20230102_120000456
        (rf"(?<![\da-f]){_DAY}[-_ T]{_CLOCK}{_END}", _FIRST_DIGITAL_YEAR),
        # IMG20240607101112, WP_20150101_10_11_12
        (rf"{_DEVICE}{_DAY}{_CLOCK}(?!\d)", _FIRST_DIGITAL_YEAR),
        (rf"{_DEVICE}{_DAY}[-_ ]{_SEPARATED_CLOCK}(?!\d)", _FIRST_DIGITAL_YEAR),
        # IMG-20190814-WA0003. Eight digits count only after a device's prefix.
        (rf"{_DEVICE}{_DAY}[-_]\w", _FIRST_DIGITAL_YEAR),
        # A Telegram export, which is always day first: photo_12@05-03-2021_18-15-02
        (rf"@(?P<day>\d\d)-(?P<month>\d\d)-(?P<year>\d{{4}})_{_SEPARATED_CLOCK}", _FIRST_YEAR),
        # 2019-08-14 beach
        (rf"{_START}(?<![a-z])(?P<year>\d{{4}})-(?P<month>\d\d)-(?P<day>\d\d){_END}", _FIRST_YEAR),
    )
]


def date_in_name(name: str) -> datetime | None:
    """Return the date in a file name, at midnight if it gives no time. It is never a future one."""
    latest = datetime.now(UTC) + timedelta(days=1)
    for form, first_year in _FORMS:
        time = (match := form.search(name)) and _time(match.groupdict())
        if time and time.year >= first_year and time <= latest:
            return time
    return None


def _time(parts: dict[str, str | None]) -> datetime | None:
    year, month, day, hour, minute, second = (
        int(parts.get(name) or 0) for name in ("year", "month", "day", "hour", "minute", "second")
    )
    if half := parts.get("half"):
        hour = hour % 12 + (12 if half.lower() == "p" else 0)
    try:
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None
