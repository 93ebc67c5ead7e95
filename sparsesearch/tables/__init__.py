"""Read CSV files and workbooks, however they were saved, as rows with line numbers."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, islice, starmap
from pathlib import Path
from typing import NamedTuple

import charset_normalizer

from sparsesearch.errors import InvalidInputError
from sparsesearch.tables.workbooks import EXCEL_ROWS, read_sheets

MEGABYTE = 1024 * 1024
MAX_BYTES = 20 * MEGABYTE
MAX_ROWS = 200_000
MAX_COLUMNS = 1024

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb2312", "euc_kr"]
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
    """Read delimited text or an .xlsx workbook, told apart by content. Errors start with `name`."""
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
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_wide_encoding(data)
    guessed = None
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InvalidInputError(f"{encoding!r} is no known encoding; try cp1252") from None
    except UnicodeError as error:
        if known:
            raise InvalidInputError(f"the file is not valid {known} text") from error
        text, guessed = _decode_by_guess(data.removeprefix(codecs.BOM_UTF8))
    text = text.rstrip("\0")
    if "\0" in text or text.startswith("%PDF"):
        raise InvalidInputError("this is not a table; use CSV or .xlsx")
    if re.match(r"\W*<(!doctype|html|\?xml|table)", text[:200], re.IGNORECASE):
        raise InvalidInputError("this is a web page or XML, not a table; use CSV or .xlsx")
    return text, guessed


def _unmarked_wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, known by where the zero bytes of plain characters fall."""
    head = data[:4096]
    zeros = tuple(head[start::4].count(0) > len(head) / 8 for start in range(4))
    layouts: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return layouts.get(zeros)


def _decode_by_guess(data: bytes) -> tuple[str, str]:
    """UTF-8 with a few stray bytes stays UTF-8. Anything else is taken for a code page."""
    text = data.decode("utf-8", errors="surrogateescape")
    valid = len(data.decode("utf-8", errors="ignore"))
    strays, accents = len(text) - valid, valid - len(data.decode("ascii", errors="ignore"))
    if accents > 2 * strays:
        mended = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(256)}
        return text.translate(mended), "utf-8"
    page = _guess_code_page(data)
    return data.decode(page, errors="replace"), page


def _guess_code_page(data: bytes) -> str:
    sample = b"\n".join(islice((line for line in data.splitlines() if not line.isascii()), 200))
    # A detector has too little to go on in a few accents, and Windows-1252 is by far the likeliest.
    # Other scripts give themselves away by runs of high bytes, other Latin pages by signs in words.
    western = sample.decode("cp1252", errors="replace")
    if not re.search(r"[^\0-\x7f\xa0]{4}|\ufffd|[a-zA-Z][³¹¿¥£¾¼][a-z]", western):
        return "cp1252"
    # A few Cyrillic words are valid Korean too, but Korean seldom uses their lower-case bytes.
    high = re.sub(rb"[\0-\x7f]", b"", sample)
    if sum(byte >= 0xE0 for byte in high) > 0.7 * len(high):
        pages = [page for page in _CODE_PAGES if page.startswith("cp125")]
    else:
        pages = _CODE_PAGES
    best = charset_normalizer.from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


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
