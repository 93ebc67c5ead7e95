from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.metadata.date_column import read_date_column


def read(*cells):
    dates, problems = read_date_column(dict(enumerate(cells, 2)))
    return [time.strftime("%Y-%m-%d %H:%M") for time in dates.values()], problems


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("1921", "1921-01-01 00:00"),
        ("1921-05", "1921-05-01 00:00"),
        ("May 1921", "1921-05-01 00:00"),
        ("2008:03:04 09:52:01", "2008-03-04 09:52"),
        ("3/15/2008 9:52 PM", "2008-03-15 21:52"),
        ("04.03.2008", "2008-03-04 00:00"),
        ("4. März 2008", "2008-03-04 00:00"),
        ("2008年3月4日", "2008-03-04 00:00"),
        ("39511", "2008-03-04 00:00"),
    ],
)
def test_dates_as_people_write_them(cell, expected):
    assert read(cell, "") == ([expected], [])


def test_one_clear_date_settles_the_order_of_the_column():
    assert read("01/02/2020", "25/12/2020")[0][0] == "2020-02-01 00:00"
    assert read("01/02/2020", "12/25/2020")[0][0] == "2020-01-02 00:00"


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("01/02/2020", "day first or month first"), ("25/12/20", "full year"), ("soon", "full year")],
)
def test_an_unclear_date_is_named_and_left_out(cell, cause):
    dates, (problem,) = read("2020-05-06", cell)
    assert dates == ["2020-05-06 00:00"]
    assert cause in problem
    assert f"“{cell}” on line 3" in problem


@given(
    st.dates(date(1800, 1, 1), date(2099, 1, 1)),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d %B %Y", "%b %d, %Y", "%Y%m%d"]),
)
def test_a_written_date_is_read_back(day, layout):
    expected = datetime(day.year, day.month, day.day, tzinfo=UTC)
    assert read_date_column({1: day.strftime(layout)}) == ({1: expected}, [])
