"""Dates and numbers as people write them."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dowsearch.history import History
from sparsesearch.errors import InvalidInputError
from tests.dowsearch.samples import DOW, read


def dates(*cells, **options):
    text = "Date;Close\n" + "".join(f"{cell};5\n" for cell in cells)
    return read(text, **options).history.days.astype(str).tolist()


def closes(*cells, **options):
    text = "Date;Close\n" + "".join(f"2020-02-{13 + i};{cell}\n" for i, cell in enumerate(cells))
    return read(text, **options).history.closes.tolist()


@pytest.mark.parametrize(
    "cell",
    [
        *["2020-02-13", "2020/2/13", "2020.02.13.", "2020. 2. 13.", "20200213", "２０２０/02/13"],
        *["13.02.2020", "13/2/2020", "2/13/2020", "02-13-20", "13. 2. 2020", '="2020-02-13"'],
        *["13-Feb-20", "13FEB2020", "Feb. 13, 2020", "February 13th, 2020", "2020-Feb-13"],
        *["13. Februar 2020", "13 févr. 2020", "13 de febrero de 2020", "Thursday, Feb 13, 2020"],
        *["Do, 13.02.2020", "2020-02-13 (Thu)", "Thu Feb 13 16:00:00 EST 2020", "43874", "43874,7"],
        *["1581552000", "1581552000000", "2020-02-13 UTC", "Thu, 13 Feb 2020 23:00:00 GMT"],
        *["2020-02-13T23:30:00-05:00", "2020-02-13 00:00:00+09:00", "2020-02-13T00:00:00.000Z"],
        *["2/13/2020 4:00:00 PM", "2020-02-13 16:00 America/New_York", "Feb 13, 2020 at 4 PM"],
    ],
)
def test_a_date_keeps_its_own_calendar_day_however_it_is_written(cell):
    assert dates(cell) == ["2020-02-13"]


def test_one_late_date_settles_the_order_of_the_whole_column():
    assert dates("01/02/2020", "13/02/2020") == ["2020-02-01", "2020-02-13"]
    assert dates("01/02/2020", "02/13/2020") == ["2020-01-02", "2020-02-13"]


def test_dates_that_fit_both_orders_need_the_flag():
    with pytest.raises(InvalidInputError, match=r"line 2: '01/02/2020' could be .*--date-order"):
        dates("01/02/2020", "01/03/2020")
    assert dates("01/02/2020", date_order="dmy") == ["2020-02-01"]
    assert dates("01/02/2020", date_order="mdy") == ["2020-01-02"]
    assert dates("01/02/03", date_order="ymd") == ["2001-02-03"]


def test_dates_that_mean_the_same_in_both_orders_need_no_flag():
    assert dates("01/01/2019", "01/01/2020") == ["2019-01-01", "2020-01-01"]


@pytest.mark.parametrize(
    ("cells", "line"),
    [
        (["13/02/2020", "14/02/2020", "02/17/2020"], 4),
        (["27/02/20", "28/02/20", "30/02/20", "02/03/20"], 4),
        (["2020-11-02", "2020-12-02", "13/02/2020"], 2),
    ],
    ids=["both orders", "a slip that would fit year first", "half swapped by a spreadsheet"],
)
def test_a_column_that_contradicts_itself_is_refused(cells, line):
    with pytest.raises(InvalidInputError, match=f"line {line}: "):
        dates(*cells)


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
def test_two_digit_years_are_followed_through_more_than_a_century(step):
    days = History.from_clean_csv(DOW).days[::20].tolist()
    cells = [f"{day:%m/%d/%y}" for day in days[::step]]
    assert dates(*cells, last_year=2026) == [day.isoformat() for day in days]


def test_a_two_digit_year_is_never_in_the_future():
    ahead = dt.date.today().year + 2
    assert dates(f"13 Feb {ahead % 100:02}") == [f"{ahead - 100}-02-13"]


def test_sundays_cast_doubt_on_the_century():
    history = History.from_clean_csv(DOW)
    days = history.days[history.position("1920-02-02") :][:30].tolist()
    cells = [f"{day:%d %b %y}" for day in days]
    with pytest.raises(InvalidInputError, match="--last-year 1920 or 2020"):
        dates(*cells)
    assert dates(*cells, last_year=1920) == [day.isoformat() for day in days]


@given(
    st.dates(dt.date(1950, 1, 1), dt.date(2024, 1, 1)),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%d-%b-%y"]),
    st.integers(1, 60),
    st.sampled_from([1, -1]),
)
def test_a_run_of_trading_days_is_never_misread_and_six_weeks_are_enough(start, form, count, step):
    days = np.busday_offset(start, np.arange(count), roll="forward").tolist()
    try:
        found = dates(*(f"{day:{form}}" for day in days[::step]), last_year=2026)
    except InvalidInputError:
        assert count < 30
    else:
        assert found == [day.isoformat() for day in days]


@pytest.mark.parametrize(
    "cell",
    [
        *["1234.5", "1234,5", "1,234.50", "1.234,50", "1 234,5", "1\xa0234,5", "1\u202f234.5"],
        *["1'234.5", "1’234.5", "$1,234.50", "US$ 1,234.5", "1.234,50 €", "EUR 1234,5", "+1234.5"],
        *["1234,5 zł", "₹1,234.5", "1.2345E+03", "１２３４．５", "'1234.5"],
    ],
)
def test_a_close_is_read_however_it_is_written(cell):
    assert closes(cell) == [1234.5]


def test_indian_grouping_is_read():
    assert closes("1,23,456.5") == [123456.5]


def test_the_whole_column_settles_the_decimal_mark():
    assert closes("1.234", "1.24") == [1.234, 1.24]
    assert closes("1.234", "1.240,5") == [1234, 1240.5]
    assert closes("1,234", "0,998") == [1.234, 0.998]
    assert closes("998", "1.002") == [998, 1002]
    assert closes("1", "1.002") == [1, 1.002]


def test_other_columns_settle_the_decimal_mark():
    assert read("Date;Close;Change\n2020-02-13;1.234;0,5%").history.closes == [1234]
    assert read("Date;Close;Change\n2020-02-13;1.234;0.5%").history.closes == [1.234]


def test_commas_between_cells_mean_a_decimal_point():
    assert read("Date,Close\n2020-02-13,1.085\n2020-02-14,1.083").history.closes[0] == 1.085


@pytest.mark.parametrize(
    "text", ['Date,Close\n2020-02-13,"1,234"', "Datum,Schluss\n13.02.2020,1.234"]
)
def test_commas_between_cells_do_not_settle_every_doubt(text):
    with pytest.raises(InvalidInputError, match="--decimal"):
        read(text)


def test_closes_that_fit_both_marks_need_the_flag():
    with pytest.raises(InvalidInputError, match=r"line 2: .* 1\.234 or 1234, .*--decimal"):
        closes("1.234", "1.235")
    assert closes("1.234", decimal="point") == [1.234]
    assert closes("1.234", decimal="comma") == [1234]


@pytest.mark.parametrize("stray", ["1,23", "1,234"])
def test_one_close_with_the_other_mark_is_refused(stray):
    with pytest.raises(InvalidInputError, match=f"line 3: the close '{stray}'"):
        closes("1.22", stray, "1.24")
