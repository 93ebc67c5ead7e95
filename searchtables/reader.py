"""Read CSV files and workbooks, however they were saved, as rows with line numbers."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, islice, starmap
from pathlib import Path
from typing import NamedTuple

from searchtables.encodings import decode
from searchtables.workbooks import EXCEL_ROWS, read_sheets
from sparsesearch.errors import InvalidInputError

MEGABYTE = 1024 * 1024
MAX_BYTES = 20 * MEGABYTE
MAX_ROWS = 200_000
MAX_COLUMNS = 1024

_DELIMITERS = "\t;|,"  # a tie goes to the one that is rarest inside a cell
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
_SAMPLE_LINES = 300


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """The rows that hold anything, with trimmed cells. Finding the header is the caller's job."""

    rows: list[Row]
    delimiter: str | None = None  # None for a workbook
    guessed_encoding: str | None = None  # set when the file does not show its own
    guessed_sheet: str | None = None  # set when the longest of several sheets was taken


def read_table(
    source: bytes | Path,
    name: str,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    max_bytes: int = MAX_BYTES,
    max_rows: int = MAX_ROWS,
) -> Table:
    """Read delimited text or a workbook, told apart by content. Errors start with `name`."""
    if isinstance(source, Path):
        with source.open("rb") as file:
            source = file.read(max_bytes + 1)
    try:
        if len(source) > max_bytes:
            raise InvalidInputError(f"the file is over the limit of {max_bytes / MEGABYTE:g} MB")
        if source.startswith(b"PK\x03\x04"):
            sheets = read_sheets(source, sheet, max_rows)
            title = max(sheets, key=lambda title: len(sheets[title]))
            rows = _filled(starmap(Row, sheets[title]), max_rows)
            return Table(rows, guessed_sheet=title if len(sheets) > 1 else None)
        if source.startswith(b"\xd0\xcf\x11\xe0"):
            raise InvalidInputError(
                "this is an old .xls or a password-protected workbook; save it as .xlsx or CSV"
            )
        text, guessed = _decode(source, encoding)
        lines = _without_line_quotes(_lines(text, max_rows))
        delimiter = _take_declared_delimiter(lines) or _find_delimiter(lines)
        return Table(_filled(_text_rows(lines, delimiter), max_rows), delimiter, guessed)
    except InvalidInputError as error:
        raise InvalidInputError(f"{name}: {error}") from error


def _filled(rows: Iterable[Row], max_rows: int) -> list[Row]:
    kept = list(islice((row for row in rows if any(row.cells)), max_rows + 1))
    if len(kept) > max_rows:
        raise InvalidInputError(f"the file is over the limit of {max_rows:,} rows")
    if not kept:
        raise InvalidInputError("the file is empty")
    return kept


def _decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed."""
    text, guessed = decode(data, encoding)
    text = text.rstrip("\0")
    if _is_binary(text):
        raise InvalidInputError("this is not a table; use CSV or .xlsx")
    if re.match(r"\W*<(!doctype|html|\?xml|table)", text[:200], re.IGNORECASE):
        raise InvalidInputError("this is a web page or XML, not a table; use CSV or .xlsx")
    # A space, so that a NUL between digits cannot join them into another number.
    return text.replace("\0", " "), guessed


def _is_binary(text: str) -> bool:
    """Text may hold a stray NUL; a binary file starts with many, among other control codes."""
    head = text[:4096]
    controls = len(re.findall(r"[\0-\x08\x0e-\x19]", head))
    return text.startswith("%PDF") or ("\0" in head and controls > max(2, len(head) / 20))


def _lines(text: str, max_rows: int) -> list[str]:
    # Blank lines are not rows, but a spreadsheet may save a whole sheet's worth of them.
    most = max_rows + EXCEL_ROWS
    lines = list(islice(io.StringIO(_INVISIBLE.sub("", text), newline=None), most + 1))
    if len(lines) > most:
        raise InvalidInputError(f"the file is over the limit of {max_rows:,} rows")
    return lines


def _without_line_quotes(lines: list[str]) -> list[str]:
    """A spreadsheet that expects another delimiter takes each line for a cell, and saves it so."""
    if not all(re.fullmatch(r'"(?:[^"]|"")*+"|', line.strip()) for line in lines):
        return lines
    return [line.strip()[1:-1].replace('""', '"') + "\n" for line in lines]


def _take_declared_delimiter(lines: list[str]) -> str | None:
    """Excel's `sep=;` first line. It is blanked, not removed, so line numbers stay true."""
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE) if lines else None
    if not declared:
        return None
    lines[0] = "\n"
    return declared[1]


def _find_delimiter(lines: list[str]) -> str:
    """The delimiter that gives the longest run of equally wide rows, which takes in the header."""
    sample = list(islice((line[:20_000] for line in lines if line.strip()), _SAMPLE_LINES))

    def longest_run(delimiter: str) -> int:
        # Beside a semicolon or a tab, a comma between digits belongs to a number.
        masked = (
            re.sub(r"(?<=\d),(?=\d)", "", line) if re.match(r"[^,]*[;\t|]", line) else line
            for line in sample
        )
        rows = csv.reader(masked, delimiter=delimiter, skipinitialspace=True)
        try:
            widths = [len(row) for row in rows]
        except csv.Error:
            return 0
        return max((len(list(run)) for width, run in groupby(widths) if width > 1), default=0)

    runs = {delimiter: longest_run(delimiter) for delimiter in _DELIMITERS}
    return max(runs, key=runs.__getitem__) if any(runs.values()) else ","


def _text_rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    while (line := reader.line_num + 1) <= len(lines):
        try:
            cells = next(reader)
        except csv.Error as error:
            # Text after a closing quote is harmless. An open quote would swallow the rows below.
            if reader.line_num > line or lines[line - 1].count('"') % 2:
                raise InvalidInputError(f"line {line} opens a quote that never closes") from error
            cells = _lenient_cells(lines[line - 1], delimiter, line)
        if len(cells) > MAX_COLUMNS:
            raise InvalidInputError(f"line {line} is over the limit of {MAX_COLUMNS:,} columns")
        yield Row(line, [cell.strip() for cell in cells])


def _lenient_cells(text: str, delimiter: str, line: int) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InvalidInputError(f"line {line} has a cell that is too long") from error
