"""Layouts of price files: what is a header, a day, a note or a slip."""

import csv
import datetime as dt
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dowsearch.prices import ReadOptions, read_prices
from sparsesearch.errors import InvalidInputError
from tests.dowsearch.samples import DATA, closes_in, read

TWO = {"2020-02-13": 10.5, "2020-02-14": 11.25}
ROWS = "2020-02-13,10.5\n2020-02-14,11.25\n"
EXPORTS = "clean excel-german fred investing notes-above-header wsj yahoo yfinance"


def clean():
    with (DATA / "prices/clean.csv").open() as file:
        return {row["date"]: float(row["close"]) for row in csv.DictReader(file)}


@pytest.mark.parametrize("name", EXPORTS.split())
@pytest.mark.parametrize("encoding", [None, "utf-16"])
def test_every_export_reads_exactly_as_the_clean_file(name, encoding):
    data = (DATA / f"prices/{name}.csv").read_bytes()
    if encoding:
        data = data.decode("cp1252" if name == "excel-german" else "utf-8-sig").encode(encoding)
    assert closes_in(read_prices(data, name)) == clean()


def test_a_workbook_reads_as_the_clean_file():
    book = openpyxl.Workbook()
    for row in (["My prices"], [], [None, "Close", "Date"]):
        book.active.append(row)
    for day, close in clean().items():
        book.active.append([None, close, dt.datetime.fromisoformat(f"{day} 16:00")])
    book.save(file := io.BytesIO())
    assert closes_in(read_prices(file.getvalue(), "p.xlsx")) == clean()


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "CLOSE,DATE\n10.5,2020-02-13\n11.25,2020-02-14",
        ",Date,DJI\n0,2020-02-13,10.5\n1,2020-02-14,11.25",
        ",AAPL.Open,AAPL.Close\n2020-02-13,9,10.5\n2020-02-14,9,11.25",
        "Date,7203\n" + ROWS,
        "Rows,2\nExported,2020-04-09\n2020-04-09,42\nDate,Close\n" + ROWS,
        "Previous close,9.5\nDate,Close\n" + ROWS,
        "# from the broker, 2020\nDate,Close\n" + ROWS + "# 2020-02-17,12",
        "Date,Close\n" + ROWS + "Average,10.875\nDownloaded 2020-04-09\nSource: X, Y and Z",
        "Date,Close\n2020-02-13,10.5\nDate,Close\n2020-02-14,11.25",
        "2020-02-13,10.5\n2020-02-13,10.50\n2020-02-14,11.25\nDate,Close",
        "Date,Close\n2020-02-13,10.5,\n2020-02-14,11.25,",
        "Date,Close,Note\n2020-02-13,10.5\n2020-02-14,11.25,up",
        "Date,Close,,\n2020-02-13,10.5,,checked\n2020-02-14,11.25,,",
        "Date,Prev Close,Close Price,Last Price\n2020-02-13,9,10.5,8\n2020-02-14,9,11.25,8",
        "Date,Close/Last,Volume\n02/14/2020,$11.25,5\n02/13/2020,$10.50,5",
        "Date,Open,Adj Close\n2020-02-13,9,10.5\n2020-02-14,9,11.25",
        ",Adj,\nDate,Close,Close\n2020-02-13,9,10.5\n2020-02-14,9,11.25",
        "Date,Close,Open\n,USD,USD\n2020-02-13,10.5,9\n2020-02-14,11.25,9",
        "<TICKER>,<DATE>,<TIME>,<CLOSE>\nA,20200213,000000,10.5\nA,20200214,000000,11.25",
        "Date,Ex-date,Close\n2020-02-13,2020-01-02,10.5\n2020-02-14,2020-01-02,11.25",
        "Data;Otwarcie;Zamknięcie\n2020-02-13;9;10,5\n2020-02-14;9;11,25",
        "日付,始値,終値\n2020年2月13日,9,10.5\n2020年2月14日,9,11.25",
        "Date,Open,Close\nFeb 13 2020,9,10.5\nFeb 13 2020,0.77 Dividend\nFeb 14 2020,9,11.25",
        '"Date,Close"\n"2020-02-13,10.5"\n"2020-02-14,11.25"',
    ],
)
def test_a_layout_gives_the_right_closes(text):
    assert closes_in(read(text)) == TWO


@pytest.mark.parametrize("blank", ["", ".", "null", "NULL", "#N/A", "-", "NaN"])
def test_holiday_rows_are_skipped_and_counted(blank):
    file = read(f"Date,Close\n2020-02-12,{blank}\n{ROWS}2020-02-17,{blank}\n")
    assert (closes_in(file), file.skipped) == (TWO, 2)


def test_footers_that_are_left_out_are_reported():
    assert read(f"Date,Close\n{ROWS}Total,21.75").notes == [
        "Lines without a date were left out: 4."
    ]


def test_close_is_preferred_to_a_different_adjusted_close_and_the_choice_is_reported():
    text = "Date,Adj Close,Close\n2020-02-13,5,10.5\n2020-02-14,6,11.25"
    assert closes_in(read(text)) == TWO
    assert "'Adj Close') differs from it; --close-column" in read(text).notes[0]
    assert read(text, close_column="adj close").history.closes.tolist() == [5, 6]


@pytest.mark.parametrize(
    ("text", "flag", "value"),
    [
        ("Date,A,B\n2020-02-13,1,10.5\n2020-02-14,2,11.25", "close-column", "b"),
        ("2020-02-13,1,10.5\n2020-02-14,2,11.25", "close-column", "3"),
        ("Date,Open\n" + ROWS, "close-column", "Open"),
        ("Date,Symbol,Close\n2020-02-12,A,1\n2020-02-13,B,10.5\n2020-02-14,B,11.25", "ticker", "b"),
        (
            "Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n"
            "2020-02-13,1,10.5,3,4\n2020-02-14,2,11.25,3,4",
            "ticker",
            "B",
        ),
        (
            "Bought,Sold,Close\n2020-01-02,2020-02-13,10.5\n2020-01-03,2020-02-14,11.25",
            "date-column",
            "Sold",
        ),
        ("When,Close\n43874,10.5\n43875,11.25", "date-column", "1"),
    ],
)
def test_an_unclear_file_names_the_flag_that_settles_it(text, flag, value):
    with pytest.raises(InvalidInputError, match=f"--{flag}"):
        read(text)
    assert closes_in(read(text, **{flag.replace("-", "_"): value})) == TWO


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"Date,Close\n{ROWS}2020-02-13,10.6", "line 4: 2020-02-13 closes at 10.6 .* on line 2"),
        (f"Date,Close\n{ROWS}2020-02-17,0", "line 4: .* not above zero"),
        (f"Date,Close\n{ROWS}2020-02-17,-3", "line 4: .* not above zero"),
        (f"Date,Close\n{ROWS}2020-02-17,(3.5)", "line 4: .* not above zero"),
        (f"Date,Close\n{ROWS}2020-02-17,1e300", "line 4: .* out of range"),
        (f"Date,Close\n{ROWS}2020-02-17,inf", "line 4: .* not a number"),
        (f"Date,Close\n{ROWS}2020-02-17,1.2K", "line 4: .* not a number"),
        (f"Date,Close\n{ROWS}2020-02-17,12%", "line 4: .* not a number"),
        (f"Date,Close\n2020-02-12,#DIV/0!\n{ROWS}", "line 2: .* not a number"),
        (f"Date,Close\n{ROWS}2020-02-30,12", "line 4: '2020-02-30' is no date"),
        (f"Date,Close\n{ROWS}today,12", "line 4: 'today' is not a date"),
        (f"Date,Close\n{ROWS}########,12", "line 4: '########' is not a date"),
        (f"Date,Close\n{ROWS},12", "line 4: it has no date"),
        (f"Date,Close\n2O2O-02-12,12\n{ROWS}", "line 2: .* is not a date"),
        (f"Date,Close\n{ROWS}2020-02-17;12", "line 4: it has a date and a number"),
        ("Date,Close\n2020-02-13,999.5\n2020-02-14,1,001.5", "line 3: a comma inside a number"),
        ("Date,Close,\n2020-02-13,1,000.5\n2020-02-14,1,001.5", "line 2: a comma inside"),
        ("Date,Close,Note\n2020-02-13,1,000.5,\n2020-02-14,1,001.5,", "line 2: a comma inside"),
        ("Date,Close,Note\n2020-02-13,999.5\n2020-02-14,1,001.5", "line 3: a comma inside"),
        ("Date,Close,Note\n2020-02-13,29,276.82\n2020-02-14,29,276.34", "line 2: a comma inside"),
        ("Date,Open,Close\n2020-02-13,1,000.5,990\n2020-02-14,9,9", "line 2: a comma inside"),
        ("Date,Close\n2020-02-13,10,5\n2020-02-14,11,25", "line 2: it has 3 cells"),
        ("Date,Close,Low\n2020-02-13,10.5,9\n2020-02-14,1", "line 3: it has 2 cells"),
        ("Date,Close\n2020-02-13,\n", "holds no closes"),
        ("Date,Close\n", "no column holds dates"),
        ("Date Close\n2020-02-13 10.5\n", "no column holds dates"),
    ],
)
def test_a_doubtful_line_is_refused_with_its_number(text, message):
    with pytest.raises(InvalidInputError, match=rf"^p\.csv: .*{message}"):
        read(text)


def test_a_last_year_that_is_no_year_is_refused():
    with pytest.raises(InvalidInputError, match="--last-year"):
        ReadOptions(last_year=99)


CELLS = ["Date", "Close", "Ticker", "", "x", "0", "1.234", "1,234", "43874", "0000-01-01", '"']
CELLS += ["2020-02-13", "13/02/20", "02/13/2020", "29/02/00", "1/2/3", "20-2-3", "9999-12-31", "."]


@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=6), st.sampled_from(",;"))
def test_any_jumble_of_cells_is_read_or_refused_but_never_crashes(rows, delimiter):
    try:
        history = read("\n".join(map(delimiter.join, rows))).history
    except InvalidInputError as error:
        message = str(error)
    else:
        message = "p.csv: "
        assert len(history)
        assert (history.closes > 0).all()
    assert message.startswith("p.csv: ")


def with_volume(closes, volumes, *, lost=None, newest_first=False):
    """Rows without a volume stop after the close. `lost` is a row whose Open is missing."""
    days = np.busday_offset("2001-01-01", np.arange(len(closes)))
    rows = [
        [day, *[close] * (3 if at == lost else 4), *([] if volume is None else [volume])]
        for at, (day, close, volume) in enumerate(zip(days, closes, volumes, strict=True))
    ]
    lines = [",".join(map(str, row)) for row in (rows[::-1] if newest_first else rows)]
    return "\n".join(["Date,Open,High,Low,Close,Volume", *lines])


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("volume", [0, 7, 2_500_000])
def test_old_rows_may_stop_before_the_volume(newest_first, volume):
    closes = [400.5, 404.5, 101.5, 99.5, 100.5, 102.5]  # With a split.
    text = with_volume(closes, [None] * 4 + [volume] * 2, newest_first=newest_first)
    assert read(text).history.closes.tolist() == closes


@pytest.mark.parametrize("lost", [3, 4, 5])
@pytest.mark.parametrize("volume", [7, 300, 2_500_000])
def test_a_row_whose_volume_slid_into_the_close_is_still_refused(lost, volume):
    text = with_volume([100.5] * 6, [None] * 3 + [volume] * 3, lost=lost)
    with pytest.raises(InvalidInputError, match=f"line {lost + 2}: it has 5 cells"):
        read(text)
