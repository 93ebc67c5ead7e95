"""Turns a price file into a history, refusing any line that it could only guess at."""

import datetime as dt
import re
from dataclasses import dataclass
from itertools import pairwise, takewhile
from pathlib import Path

from dowsearch.history import History
from dowsearch.prices import words
from dowsearch.prices.cells import refuse_shifted_cells
from dowsearch.prices.dates import DateCell, latest_day, read_dates
from dowsearch.prices.layout import Layout, find_layout
from dowsearch.prices.numbers import CloseCell, is_missing, read_closes, readings
from dowsearch.prices.options import LineError, ReadOptions, listed, quoted
from dowsearch.prices.words import words_of
from searchtables import Row, Table, read_table
from searchtables.dates import split_date
from sparsesearch.errors import InvalidInputError

_EVIDENCE_ROWS = 500


@dataclass(frozen=True)
class PriceFile:
    history: History
    skipped: int  # dated rows without a close
    notes: list[str]  # what was assumed or left out


def read_prices(source: bytes | Path, name: str, options: ReadOptions | None = None) -> PriceFile:
    """Read a whole file, or raise InvalidInputError naming the line, the cause and the fix."""
    options = options or ReadOptions()
    table = read_table(source, name, encoding=options.encoding, sheet=options.sheet)
    try:
        return _read(table, options)
    except InvalidInputError as error:
        hint = ""
        if table.guessed_sheet:
            hint = f" (sheet {quoted(table.guessed_sheet)} was read; --sheet chooses another)"
        elif table.guessed_encoding and not str(error).isascii():
            hint = f" (read as {table.guessed_encoding}; --encoding names another code page)"
        raise InvalidInputError(f"{name}: {error}{hint}") from error


def _read(table: Table, options: ReadOptions) -> PriceFile:
    notes = []
    if table.guessed_sheet:
        notes.append(f"Sheet {quoted(table.guessed_sheet)} was read; --sheet chooses another.")
    layout = find_layout(table.rows, options, notes)
    dated = _of_one_ticker(_dated_rows(layout, notes), layout, options.ticker)
    if table.delimiter:
        refuse_shifted_cells([row for row, _ in dated], layout, table.delimiter)
    days = read_dates([cell for _, cell in dated], options, notes)
    traded = [
        (day, row)
        for day, (row, _) in zip(days, dated, strict=True)
        if not is_missing(row.cell(layout.close.index))
    ]
    if not traded:
        raise InvalidInputError(f"column {layout.close} holds no closes")
    latest = latest_day()
    for day, row in traded:
        if day > latest:
            raise LineError(row.line, f"{day} is in the future; mend or remove the line")
    traded.sort()
    cells = [CloseCell(row.line, row.cell(layout.close.index)) for _, row in traded]
    neighbours = (
        cell.removesuffix("%")
        for _, row in traded[:_EVIDENCE_ROWS]
        for index, cell in enumerate(row.cells)
        if index != layout.date.index
    )
    # Commas between cells mean decimal points, unless the dates are written the continental way.
    english = table.delimiter == "," and not re.match(r"\d+\.", dated[0][1].text)
    closes = read_closes(cells, options.decimal, neighbours, "point" if english else None)
    history = _without_repeats([day for day, _ in traded], cells, closes)
    return PriceFile(history, len(dated) - len(traded), notes)


def _dated_rows(layout: Layout, notes: list[str]) -> list[tuple[Row, DateCell]]:
    """The rows that have a date. Others are skipped only if they cannot be a trading day."""
    date, close = layout.date.index, layout.close.index
    dated = []
    undated = []
    for row in layout.body:
        if written := split_date(row.cell(date), counts=True):
            dated.append((row, DateCell(row.line, row.cell(date), written)))
        else:
            undated.append(row)
    # A first day whose date is damaged looks like the end of the header.
    for row in [*takewhile(lambda row: readings(row.cell(close)), layout.above[::-1]), *undated]:
        _refuse_lost_day(row, layout)
    header = [row.cells for row in layout.header]
    if ignored := [row.line for row in undated if row.cells not in header]:
        notes.append(f"Lines without a date were left out: {listed(ignored)}.")
    return dated


def _refuse_lost_day(row: Row, layout: Layout) -> None:
    """Let a row without a date pass only if it is a comment, a note, a header or a total."""
    text = row.cell(layout.date.index)
    if re.match(r"#(?![#A-Z]+[!?]|###|N/A)|//", row.cells[0]):  # but not Excel's #REF! or ####
        return
    if words_of(f"{row.cells[0]} {text}") & (words.SUMMARY | words.DATE | words.TICKER):
        return
    if readings(row.cell(layout.close.index)):
        raise LineError(row.line, f"{quoted(text)} is not a date" if text else "it has no date")
    parts = [part for cell in row.cells for part in re.split(r"[,;\t| ]+", cell)]
    if any(split_date(one) and readings(other) for one, other in pairwise(parts)):
        raise LineError(row.line, "it has a date and a number, but not where other lines have them")


def _of_one_ticker(
    dated: list[tuple[Row, DateCell]], layout: Layout, wanted: str | None
) -> list[tuple[Row, DateCell]]:
    if not layout.ticker:
        return dated
    column = layout.ticker.index
    tickers = sorted({row.cell(column).upper() for row, _ in dated} - {""})
    choices = listed([quoted(ticker) for ticker in tickers])
    if wanted is None:
        if len(tickers) > 1:
            raise InvalidInputError(f"it holds several tickers; use --ticker with one of {choices}")
        return dated
    if wanted.upper() not in tickers:
        raise InvalidInputError(f"it has no ticker {quoted(wanted)}, only {choices}")
    return [(row, cell) for row, cell in dated if row.cell(column).upper() == wanted.upper()]


def _without_repeats(days: list[dt.date], cells: list[CloseCell], closes: list[float]) -> History:
    seen: dict[dt.date, tuple[CloseCell, float]] = {}
    for day, cell, close in zip(days, cells, closes, strict=True):
        earlier, earlier_close = seen.setdefault(day, (cell, close))
        if close != earlier_close:
            raise LineError(
                cell.line,
                f"{day} closes at {cell.text} here but at {earlier.text} on line {earlier.line}; "
                "a series has one close a day",
            )
    return History.of({day: close for day, (_, close) in seen.items()})
