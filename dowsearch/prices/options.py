"""What a user can say about a price file where the file itself is not clear."""

from collections.abc import Sequence
from dataclasses import dataclass

from searchtables import MAX_BYTES, MAX_ROWS, MEGABYTE
from sparsesearch.errors import InvalidInputError

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
DECIMAL_MARKS = {"point": "1,234.56", "comma": "1.234,56"}
LIMITS = f"CSV or .xlsx, of at most {MAX_BYTES // MEGABYTE} MB and {MAX_ROWS:,} rows."
HELP = {
    "date_column": "The name of the column of dates, or its number counted from 1.",
    "close_column": "The name of the column of closes, or its number counted from 1.",
    "ticker": "Which one to take from a file that holds several.",
    "date_order": "Whether 01/02/03 starts with the day, the month or the year.",
    "last_year": "The latest year that a two-digit year can mean. By default, this one.",
    "decimal": "The decimal mark: 1,234.56 has a point and 1.234,56 a comma.",
    "encoding": "The code page of a text file, such as cp1250.",
    "sheet": "The sheet of a workbook. By default, the longest.",
}
REPLACE_HELP = "Overwrite the closes even if the file disagrees with most of the series' days."
RESCALE_HELP = "After a split, multiply the older closes so that all are on the latest scale."
DRY_RUN_HELP = "Report what would change, and save nothing."


@dataclass(frozen=True)
class ReadOptions:
    """Each field is a flag of `import_prices` and a field of the upload form."""

    date_column: str | None = None
    close_column: str | None = None
    ticker: str | None = None
    date_order: str | None = None
    last_year: int | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.last_year is not None and not 1600 <= self.last_year <= 9000:
            raise InvalidInputError(
                f"--last-year must be a year such as 1999, not {self.last_year}."
            )


class LineError(InvalidInputError):
    """A fault on one line of a price file."""

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(f"line {line}: {problem}")


def quoted(cell: str) -> str:
    """A cell, shortened for a one-line message."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "…")


def listed(items: Sequence[object]) -> str:
    return ", ".join(map(str, items[:12])) + (", …" if len(items) > 12 else "")
