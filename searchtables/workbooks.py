"""Reads the cells of an .xlsx workbook as text, within limits. Use it through `read_table`."""

import datetime as dt
import io
import warnings
import zipfile
from collections.abc import Iterable
from contextlib import closing

from sparsesearch.errors import InvalidInputError

# A workbook is zipped XML, so a small file can hold far more than its size suggests.
MAX_UNPACKED_MEGABYTES = 64
MAX_CELLS = 5_000_000
EXCEL_ROWS = 1_048_576

Lines = list[tuple[int, list[str]]]


class Number(str):
    """A cell that a workbook stored as a number: its point is a decimal point in any locale."""

    __slots__ = ()


def read_sheets(data: bytes, wanted: str | None, max_rows: int) -> dict[str, Lines]:
    """The filled rows of the wanted sheet, or of every visible one; at most `max_rows` + 1 each."""
    import openpyxl  # slow to import, and most tables are text

    try:
        _check_unpacked_size(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            with closing(book):
                titles = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
                sheets = {}
                for title in _choose(titles, wanted):
                    book[title].reset_dimensions()  # exporters often declare the wrong size
                    sheets[title] = _lines(book[title].iter_rows(values_only=True), max_rows)
    except InvalidInputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InvalidInputError(
            "this is a damaged workbook, or a zip file that is no .xlsx; save it as .xlsx or CSV"
        ) from error
    filled = {title: lines for title, lines in sheets.items() if lines}
    if not filled:
        raise InvalidInputError("the file is empty")
    return filled


def _check_unpacked_size(data: bytes) -> None:
    # zipfile never returns more of a member than its declared size, so the sum can be trusted.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > MAX_UNPACKED_MEGABYTES * 1024 * 1024:
        raise InvalidInputError(
            f"the workbook unpacks to over the limit of {MAX_UNPACKED_MEGABYTES} MB; save it as CSV"
        )


def _choose(titles: list[str], wanted: str | None) -> list[str]:
    if wanted is None:
        return titles
    chosen = [title for title in titles if title.casefold() == wanted.casefold()]
    if not chosen:
        raise InvalidInputError(f"there is no sheet {wanted!r}; the sheets are {', '.join(titles)}")
    return chosen


def _lines(rows: Iterable[tuple[object, ...]], max_rows: int) -> Lines:
    lines: Lines = []
    cell_count = 0
    for line, values in enumerate(rows, start=1):
        cell_count += len(values)
        if cell_count > MAX_CELLS or line > EXCEL_ROWS:
            raise InvalidInputError(f"the sheet is over the limit of {MAX_CELLS:,} cells")
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            lines.append((line, cells))
        if len(lines) > max_rows:
            break
    return lines


def _text(value: object) -> str:
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Number(value)
    return "" if value is None else str(value).strip()
