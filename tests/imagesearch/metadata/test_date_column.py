from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.metadata.date_column import TableDate, read_date_column
from imagesearch.metadata.date_spans import unambiguous
from searchtables.periods import Period


def read(*cells):
    dates, problems = read_date_column(dict(enumerate(cells, 2)))
    return [each.taken_at.strftime("%Y-%m-%d %H:%M") for each in dates.values()], problems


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


def test_early_day_numbers_are_no_years():
    assert read("8535", "11652", "1617") == (
        ["1923-05-14 00:00", "1931-11-25 00:00", "1617-01-01 00:00"],
        [],
    )


def test_one_clear_date_settles_the_order_of_the_column():
    assert read("01/02/2020", "25/12/2020")[0][0] == "2020-02-01 00:00"
    assert read("01/02/2020", "12/25/2020")[0][0] == "2020-01-02 00:00"


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("01/02/2020", "day first or month first"),
        ("25/12/20", "full year"),
        ("2020-02-30", "full year"),
    ],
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
    assert read_date_column({1: day.strftime(layout)}) == ({1: TableDate(expected)}, [])


def span(*cells):
    """The first and last day of the first cell, shortened to the year where that says the same."""
    dates, problems = read_date_column(dict(enumerate(cells, 2)))
    first, last, text = dates[2]
    assert text == cells[0]
    ends = first.date().isoformat().removesuffix("-01-01"), str(last).removesuffix("-12-31")
    return " ".join(ends), problems


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1617", "c. 1617", "ca.1617", "c1617", "[1617]", "1617?", "[1617?]"], "1617 1617"),
        (["about 1617", "before 1617", "Summer 1617", "1617, printed 1650"], "1617 1617"),
        (["1914-18", "1914/18", "1914–1918", "1914 to 1918", "c. 1914 - c. 1918"], "1914 1918"),
        (["between 1914 and 1918", "1914–8", "1914 or 1918", "Taishō (1914–18)"], "1914 1918"),
        (["1890s", "1890's", "189-", "[189-?]", "189x", "c. 1890s"], "1890 1899"),
        (["17th century", "17th c.", "C17", "Seventeenth Century", "1600s", "16--"], "1600 1699"),
        (["17th-18th century", "17th/18th centuries"], "1600 1799"),
        (["late 17th century"], "1666 1699"),
        (["first half of the 17th century"], "1600 1649"),
        (["mid-1890s"], "1893 1896"),
        (["1890s-1910s"], "1890 1919"),
        (["1999-00"], "1999 2000"),
        (["c. 1606/09", "1606–09"], "1606 1609"),
        (["c. 850"], "0850 0850"),
        (["1921-05", "May 1921", "5/1921", "1921 May", "[May 1921]"], "1921-05-01 1921-05-31"),
        (["1914-07-28/1918-11-11", "28 July 1914 - 11 Nov 1918"], "1914-07-28 1918-11-11"),
        (["[4 May 1923]"], "1923-05-04 1923-05-04"),
    ],
)
def test_a_date_keeps_its_wording_and_gives_its_span(cells, expected):
    assert {cell: span(cell) for cell in cells} == dict.fromkeys(cells, (expected, []))


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        (["1620/25"], "1606 1609"),
        (["1617", "1914-18"], "1606 1609"),
        (["1620/25", "1921-05-04"], "1606 1609"),
        (["1650/03"], "1606-09-01 1606-09-30"),
        (["1650/03/04", "1914-18"], "1606-09-01 1606-09-30"),
    ],
)
def test_the_column_tells_a_range_from_a_month(others, expected):
    assert span("1606/09", *others) == (expected, [])


@pytest.mark.parametrize("others", [[], ["1617"], ["1620/25", "1650/03"]])
def test_a_range_that_could_be_a_month_is_named(others):
    ends, (problem,) = span("1606/09", *others)
    assert ends == "1606 1606"
    assert "a month or a range" in problem
    assert "“1606/09” on line 2" in problem


@pytest.mark.parametrize(
    ("cell", "warnings"), [("n.d.", 0), ("Undated", 0), ("Edo period", 1), ("c. 1350 BC", 1)]
)
def test_words_without_a_year_are_kept_as_words(cell, warnings):
    dates, problems = read_date_column({2: cell})
    assert (dates, len(problems)) == ({2: TableDate(date_text=cell)}, warnings)


@given(st.integers(1000, 2020), st.integers(1, 25), st.sampled_from("-/"))
def test_a_short_range_is_read_back_and_can_be_written_for_any_column(first, length, separator):
    last = first + length
    text, period = (
        f"{first}{separator}{last % 100:02}",
        Period(date(first, 1, 1), date(last, 12, 31)),
    )
    if first // 100 == last // 100 or not 1 <= last % 100 <= 12:
        assert span(text, f"1620{separator}25") == (f"{first} {last}", [])
        assert span(unambiguous(text, period), "1650-03") == (f"{first} {last}", [])


@given(st.lists(st.from_regex(r"\A(\d{1,4}|[-/ ?.\[]|c|s|th|century|late|May){1,7}\Z"), max_size=3))
def test_no_cell_gives_a_span_that_runs_backwards(cells):
    for first, last, _ in read_date_column(dict(enumerate(cells)))[0].values():
        assert last is None or first.date() <= last
