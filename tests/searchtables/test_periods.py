import datetime as dt
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from searchtables.periods import AmbiguousDateError, Period, read_period
from sparsesearch.errors import InvalidInputError

TODAY = dt.date(2026, 6, 1)


def read(text):
    return tuple(day.isoformat() for day in read_period(text, today=TODAY))


@pytest.mark.parametrize(
    "text",
    [
        *("1987-10-19", "19.10.1987", "10/19/87", "19/10/1987", "Oct 19 1987", "19871019"),
        *(" 19  october 1987 ", "Monday, October 19th, 1987", "1987–10–19", "87-10-19"),
        *("19. Okt. 1987", "１９８７/１０/１９"),
    ],
)
def test_the_usual_spellings_of_a_day(text):
    assert read(text) == ("1987-10-19", "1987-10-19")


@pytest.mark.parametrize("text", ["2008-02", "2/2008", "Feb 2008", "february, 2008", "2008 Feb"])
def test_a_month(text):
    assert read(text) == ("2008-02-01", "2008-02-29")


def test_a_year():
    assert read("1929") == ("1929-01-01", "1929-12-31")


@pytest.mark.parametrize(
    ("text", "day"),
    [("10/29/29", "1929-10-29"), ("13/02/20", "2020-02-13"), ("6/30/26", "1926-06-30")],
)
def test_a_two_digit_year_is_the_latest_that_has_come(text, day):
    assert read(text)[0] == day


@pytest.mark.parametrize(
    ("text", "first_year", "day"),
    [
        ("1/19/26", 1885, "1926-01-19"),
        ("1/19/23", 1885, "2023-01-19"),
        ("1/19/26", 1990, "2026-01-19"),
        ("1/19/2026", 1885, "2026-01-19"),
    ],
)
def test_a_period_decides_the_century_only_if_one_fits(text, first_year, day):
    within = Period(dt.date(first_year, 2, 16), dt.date(2023, 11, 21))
    assert str(read_period(text, today=TODAY, within=within).first) == day


def test_a_short_iso_date_is_among_the_readings():
    with pytest.raises(AmbiguousDateError, match="20 March 2016 or 16 March 2020"):
        read("20-03-16")


def test_an_ambiguous_date_names_both_readings():
    with pytest.raises(AmbiguousDateError, match="5 October 1987 or 10 May 1987") as caught:
        read("05/10/1987")
    assert caught.value.readings == [dt.date(1987, 10, 5), dt.date(1987, 5, 10)]
    assert read("10/10/2008")[0] == "2008-10-10"


@pytest.mark.parametrize(
    "text", ["", "soon", "1987-02-30", "1987-13", "0000", "foo 1987", "Oct 19", "9" * 10**6]
)
def test_anything_else_is_refused(text):
    with pytest.raises(InvalidInputError, match="is not a date") as caught:
        read(text)
    assert len(str(caught.value)) < 200


LAYOUTS = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%d/%m/%y", "%b %d %Y", "%d %B %Y", "%Y%m%d"]


@given(st.dates(dt.date(1927, 1, 1), TODAY), st.sampled_from(LAYOUTS))
def test_a_written_day_is_read_back_or_is_among_the_readings(day, layout):
    try:
        readings = set(read_period(day.strftime(layout), today=TODAY))
    except AmbiguousDateError as error:
        readings = set(error.readings)
    assert day in readings
    assert len(readings) == 1 or day.day <= 12


@given(st.text("0123456789-/. octmar²٣", max_size=14))
def test_any_text_is_a_period_or_a_clear_refusal(text):
    with suppress(InvalidInputError):
        first, last = read_period(text)
        assert first <= last
