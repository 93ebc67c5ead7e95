"""The `date` column of a credits table. A date that could be read two ways is never guessed."""

import re
from datetime import datetime

from imagesearch.metadata.values import parse_time
from searchtables.dates import Written, split_date

_YEAR_FIRST = re.compile(r"\d{4}([-/:]\d\d?)?|\d{4}[-/:]\d\d?[-/:]\d\d?([T ].*)?")
_CLOCK = re.compile(r"[ T](\d\d?):(\d\d)(?::(\d\d))?\s*([ap]m)?", re.IGNORECASE)
_ORDERS = ("dmy", "mdy")


def read_date_column(cells: dict[int, str]) -> tuple[dict[int, datetime], list[str]]:
    """The date of each line that has one, and a sentence for each kind that was left out."""
    readings = {line: _readings(cell) for line, cell in cells.items() if cell}
    # 25/12/2020 shows the order of the whole column.
    shown = {order for found in readings.values() if len(found) == 1 for order in found}
    dates = {}
    unclear: list[int] = []
    invalid: list[int] = []
    for line, found in readings.items():
        if len(found) > 1 and len(shown) == 1:
            found = {order: found[order] for order in shown}
        if len(set(found.values())) == 1:
            dates[line] = next(iter(found.values()))
        else:
            (unclear if found else invalid).append(line)
    causes = {
        "could be day first or month first": unclear,
        "are not dates with a full year": invalid,
    }
    return dates, [
        f"dates that {cause} were left out, first “{cells[lines[0]][:40]}” on line {lines[0]}. "
        "Write them as 2020-12-25, 2020-12 or 2020."
        for cause, lines in causes.items()
        if lines
    ]


def _readings(cell: str) -> dict[str, datetime]:
    """What the cell means if the column is day first, and if it is month first."""
    written: Written | None
    if _YEAR_FIRST.fullmatch(cell):
        year, month, day = [*re.split(r"\D", cell), "1", "1"][:3]
        written = Written((year, month, day), ("ymd",))
    else:
        # With a day in front, "March 2020" is a date too.
        written = split_date(cell, counts=True) or (
            split_date(f"1 {cell}") if cell[0].isalpha() else None
        )
    if written is None:
        return {}
    times = {o: parse_time(f"{'-'.join(written.numbers(o))} {_clock(cell)}") for o in _ORDERS}
    if re.match(r"\d\d?\.", cell) and times["dmy"]:  # Dots are written day first everywhere.
        times["mdy"] = times["dmy"]
    return {order: time for order, time in times.items() if time}


def _clock(cell: str) -> str:
    if not (match := _CLOCK.search(cell)):
        return "00:00"
    hour = int(match[1])
    if match[4]:
        hour = hour % 12 + (12 if match[4].lower() == "pm" else 0)
    return f"{hour}:{match[2]}:{match[3] or '00'}"
