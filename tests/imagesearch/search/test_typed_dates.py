from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.search.typed_dates import find_date

AUGUST = (date(2024, 8, 1), date(2024, 8, 31))
THE_15TH = (date(2024, 8, 15), date(2024, 8, 15))


@pytest.mark.parametrize(
    ("text", "period", "rest"),
    [
        ("August 2024", AUGUST, ""),
        ("boats in August 2024", AUGUST, "boats"),
        ("aug. 2024, red boats", AUGUST, "red boats"),
        ("boats taken in 2024-08 harbour", AUGUST, "boats harbour"),
        ("8/2024", AUGUST, ""),
        ("août 2024", AUGUST, ""),
        ("August of 2024", AUGUST, ""),
        ("August 2024 15000", AUGUST, "15000"),
        ("boats on the 15th of August 2024", THE_15TH, "boats"),
        ("August 15, 2024 fair", THE_15TH, "fair"),
        ("15 de agosto de 2024", THE_15TH, ""),
        ("15 Aug 2024 1200", THE_15TH, "1200"),
        ("15. August 2024", THE_15TH, ""),
        ("2024-08-15", THE_15TH, ""),
        ("15.8.2024 boat*", THE_15TH, "boat*"),
        ('"old car" 8/15/2024', THE_15TH, '"old car"'),
    ],
)
def test_a_month_or_a_day_is_found(text, period, rest):
    found = find_date(text)
    assert (found.period, found.text_with("")) == (period, rest)


@pytest.mark.parametrize(
    "text",
    [
        *("2024", "August", "15 August", "Otto 2019", "night out 2019", "route 6 2024", "1.2.24"),
        *("3/4/2024", "2024-13", "1914-1918", "IMG_20240815", "August 2024*", "May 0000"),
        *('"August 2024"', "“August 2024”", "July 2024 or August 2024", "boats or May 2024"),
        "July 2024 August 2024",
    ],
)
def test_other_texts_stay_words(text):
    assert find_date(text) is None


@given(st.dates(date(1000, 1, 1)), st.sampled_from(["%Y-%m-%d", "%d %B %Y", "%b %d, %Y"]))
def test_any_day_is_read_among_words(day, layout):
    found = find_date(f"red boats on {day:{layout}} at sea")
    assert (found.period, found.text_with("")) == ((day, day), "red boats at sea")


TERMS = ["May", "2024", "4", "31", "of", "in", "or", '"', "2024-02", "0000", ",", "4th"]


@given(st.lists(st.sampled_from(TERMS) | st.text(max_size=4)).map(" ".join))
def test_any_text_splits_into_parts_of_itself(text):
    if found := find_date(text):
        assert found.period.first <= found.period.last
        assert all(part in text for part in found.text_with(found.words).split())
