"""Finds where a price table's header, dates and closes are."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from dowsearch.prices import words
from dowsearch.prices.numbers import is_missing, readings
from dowsearch.prices.options import ReadOptions, listed, quoted
from dowsearch.prices.words import words_of
from searchtables import Row
from searchtables.dates import plain_text, split_date
from sparsesearch.errors import InvalidInputError

_SAMPLE_ROWS = 300
_HEADER_ROWS = 4
_NOTE_ROWS = 50
_DATED_NOTES = 2  # more dated rows than this above a header are data


@dataclass(frozen=True)
class Column:
    index: int
    labels: tuple[str, ...]  # one from each row of the header, the nearest to the data first

    @property
    def words(self) -> set[str]:
        return words_of(" ".join(self.labels))

    def is_called(self, name: str) -> bool:
        whole = " ".join(filter(None, reversed(self.labels)))
        return plain_text(name.strip()) in {plain_text(label) for label in (*self.labels, whole)}

    def __str__(self) -> str:
        name = " ".join(filter(None, reversed(self.labels)))
        return f"{self.index + 1} ({quoted(name)})" if name else str(self.index + 1)


@dataclass(frozen=True)
class Layout:
    above: list[Row]  # notes and header
    header: list[Row]
    body: list[Row]  # from the first dated row to the end of the file
    date: Column
    close: Column
    ticker: Column | None
    numeric: list[Column]


def find_layout(rows: list[Row], options: ReadOptions, notes: list[str]) -> Layout:
    date_index = _find_date_column(rows[:_SAMPLE_ROWS], options.date_column)
    start = _find_first_day(rows, date_index)
    body = rows[start:]
    spread = body[:: len(body) // _SAMPLE_ROWS + 1]  # a column may start late
    sample = [row for row in [body[0], *spread] if split_date(row.cell(date_index), counts=True)]
    header = _find_header(rows[:start], sample, date_index)
    width = max(len(row.cells) for row in [*header, *sample])
    columns = [Column(i, tuple(row.cell(i) for row in reversed(header))) for i in range(width)]
    others = [column for column in columns if column.index != date_index]
    numeric = [column for column in others if _holds_numbers(sample, column.index)]
    ticker = next((column for column in others if _is_ticker_column(column)), None)
    if options.ticker and not ticker:
        others = [column for column in others if column.is_called(options.ticker)]
        if not others:
            raise InvalidInputError(f"no column or row is for the ticker {quoted(options.ticker)}")
    if options.close_column:
        close = _named(options.close_column, others, "--close-column")
    else:
        close = _find_close([c for c in others if c != ticker], numeric, sample, notes)
    return Layout(rows[:start], header, body, columns[date_index], close, ticker, numeric)


def _named(name: str, columns: list[Column], flag: str) -> Column:
    """The column that a user gave by its name or its number."""
    found = [column for column in columns if column.is_called(name)]
    found = found or [column for column in columns if str(column.index + 1) == name.strip()]
    if len(found) != 1:
        raise InvalidInputError(
            f"{flag} {quoted(name)} fits {'several columns' if found else 'no column'}; "
            f"give the name or number of one of {listed(found or columns)}"
        )
    return found[0]


def _find_date_column(rows: list[Row], name: str | None) -> int:
    columns = []
    counts = {}
    for index in range(max(len(row.cells) for row in rows)):
        cells = [row.cell(index) for row in rows]
        texts = [cell for cell in cells if cell and not (readings(cell) or split_date(cell))]
        column = Column(index, tuple(texts[:_NOTE_ROWS]))
        columns.append(column)
        # 43871 is a date only in a column that says so.
        called_date = any(_is_date_label(label) for label in column.labels)
        counts[column] = sum(bool(split_date(cell, counts=called_date)) for cell in cells)
    if name:
        return _named(name, columns, "--date-column").index
    most = max(counts.values())
    if not most:
        raise InvalidInputError(
            "no column holds dates with a day, month and year, such as 2020-02-10; separate "
            "columns by commas, semicolons or tabs, and name one of Excel day numbers with "
            "--date-column"
        )
    dated = [column for column in columns if counts[column] > most * 0.9]
    for fits in (lambda label: plain_text(label) in words.DATE, _is_date_label):
        dated = [column for column in dated if any(map(fits, column.labels))] or dated
    days = [[split_date(row.cell(column.index)) for row in rows] for column in dated]
    if any(other != days[0] for other in days[1:]):
        raise InvalidInputError(
            f"the columns {listed(dated)} all hold dates; choose one with --date-column"
        )
    return dated[0].index


def _is_date_label(label: str) -> bool:
    found = words_of(label)
    return len(found) <= 3 and bool(found & words.DATE) and not found & words.NOT_CLOSE


def _find_first_day(rows: list[Row], date_index: int) -> int:
    """The first dated row under the header. Notes above the header may have dates too."""
    dated = (i for i, row in enumerate(rows) if split_date(row.cell(date_index), counts=True))
    first_few = list(islice(dated, _DATED_NOTES + 1))
    above = range(first_few[-1] if first_few else 0)
    title = next((i for i in above if _is_title_row(rows[i], date_index)), 0)
    if first_few and any(len(row.cells) > 1 for row in rows):
        return next(position for position in first_few if position >= title)
    raise InvalidInputError(
        "no row has a date and a close; columns must be separated by commas, semicolons or tabs"
    )


def _is_title_row(row: Row, date_index: int) -> bool:
    """Whether a row names the date column and at least one other, and holds no data itself."""
    others = [cell for index, cell in enumerate(row.cells) if cell and index != date_index]
    is_data = any(readings(cell) or split_date(cell) for cell in others)
    return _is_date_label(row.cell(date_index)) and bool(others) and not is_data


def _find_header(above: list[Row], sample: list[Row], date_index: int) -> list[Row]:
    """The block of wide rows that is nearest the data, up to one that says all that is needed."""
    header: list[Row] = []
    width = max(2, min(len(row.cells) for row in sample))
    for row in reversed(above):
        wide = len(row.cells) >= width and any(row.cells[1:])
        if wide or _is_title_row(row, date_index):
            header.insert(0, row)
        elif any(any(known.cells[1:]) for known in header):
            break
        if _is_title_row(row, date_index) and _names_one_close(row):
            break
    return header[-_HEADER_ROWS:]


def _names_one_close(row: Row) -> bool:
    return sum(bool(words_of(cell) & (words.CLOSE | words.PRICE)) for cell in row.cells) == 1


def _holds_numbers(sample: list[Row], index: int) -> bool:
    cells = [row.cell(index) for row in sample if not is_missing(row.cell(index))]
    return sum(bool(readings(cell)) for cell in cells) > len(cells) / 2


def _is_ticker_column(column: Column) -> bool:
    return any(plain_text(label).strip("<>") in words.TICKER for label in column.labels[:1])


def _is_row_number(column: Column, sample: list[Row]) -> bool:
    """The unnamed index that pandas and R write as the first column."""
    unnamed = column.index == 0 and bool(column.labels) and column.labels[0] in ("", "#")
    return unnamed and all(row.cell(0).isdigit() for row in sample)


def _find_close(
    columns: list[Column], numeric: list[Column], sample: list[Row], notes: list[str]
) -> Column:
    def called(test: Callable[[set[str]], object]) -> list[Column]:
        return [column for column in possible if test(column.words)]

    numeric = [c for c in columns if c in numeric and not _is_row_number(c, sample)]
    possible = [c for c in columns if not c.words & (words.NOT_CLOSE | {"time", "date"})]
    closes = called(lambda found: found & words.CLOSE and not found & words.ADJUSTED)
    adjusted = called(lambda found: found & words.ADJUSTED)
    prices = [column for column in called(lambda found: found & words.PRICE) if column in numeric]
    alone = numeric if len(numeric) == 1 and not numeric[0].words & words.NOT_CLOSE else []
    found = closes or [c for c in adjusted if c.words & (words.CLOSE | {"adjclose"})]
    found = found or prices or alone
    if len(found) != 1:
        why = "several columns could be the close" if found else "no column is called Close"
        ticker = "--ticker, or " if any(len(column.labels) > 1 for column in found) else ""
        raise InvalidInputError(
            f"{why}; use {ticker}--close-column with the name or number of one of "
            f"{listed(found or numeric or columns)}"
        )
    for column in adjusted:
        if any(row.cell(column.index) != row.cell(found[0].index) for row in sample):
            notes.append(
                f"Column {found[0]} was read. Column {column} differs from it; "
                "--close-column chooses that one."
            )
    return found[0]
