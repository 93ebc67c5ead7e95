from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.downloads.cells import split_keywords
from imagesearch.editing.values import BadValueError, clean
from imagesearch.metadata.date_spans import typed_span


@pytest.mark.parametrize(
    ("typed", "moment"),
    [
        ("2019-05-04T09:30:15+09:00", (2019, 5, 4, 9, 30, 15)),
        ("4 May 2019, 9:30", (2019, 5, 4, 9, 30)),
        ("14.5.2019 09:30:15", (2019, 5, 14, 9, 30, 15)),
        ("4 May 2019 2:30 pm", (2019, 5, 4, 14, 30)),
        ("May 4, 2019 at 12:05 AM", (2019, 5, 4, 0, 5)),
        ("4 May 2019, 12 p.m.", (2019, 5, 4, 12)),
        ("14.05.2019 14.30", (2019, 5, 14, 14, 30)),
        ("Sat 14.05.2019", (2019, 5, 14)),
        ("Sat, 4 May 2019 14:30:15 GMT+0200 (CEST)", (2019, 5, 4, 14, 30, 15)),
        ("4 May 2019 1430", (2019, 5, 4, 14, 30)),
    ],
)
def test_a_date_is_read_as_people_type_it(typed, moment):
    assert clean({"taken_at": typed}) == {"taken_at": datetime(*moment, tzinfo=UTC)}


@pytest.mark.parametrize("typed", ["may 2019", "1888", "c. 1632", "1914-18", "17th century"])
def test_a_date_of_several_days_keeps_its_wording(typed):
    assert clean({"taken_at": f" {typed} "}) == {"taken_at": typed}


@pytest.mark.parametrize("clock", ["14:30 am", "2:30 in the afternoon", "2:61 pm", "24:00"])
def test_a_time_that_cannot_be_read_is_never_dropped(clock):
    with pytest.raises(BadValueError, match="not a time of day"):
        clean({"taken_at": f"4 May 2019 {clock}"})


@given(st.datetimes(datetime(1000, 1, 1), datetime(2999, 12, 31)))
def test_a_date_reads_back_as_the_page_shows_it(moment):
    shown = f"{moment.day} {moment:%B %Y, %H:%M:%S}"
    for typed in (shown, f"{moment:%b %d %Y %I:%M:%S %p}"):
        assert clean({"taken_at": typed})["taken_at"] == moment.replace(microsecond=0, tzinfo=UTC)


@given(st.text() | st.text("0123456789-:., TZ+May"))
def test_any_date_is_read_or_refused_by_name(typed):
    try:
        moment = clean({"taken_at": typed})["taken_at"]
    except BadValueError as error:
        moment = error.field
    if isinstance(moment, str) and moment != "taken_at":
        moment = typed_span(moment).first
    assert moment in (None, "taken_at") or 1000 <= moment.year < 3000


@given(st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=25))
def test_cleaning_twice_changes_nothing(text):
    once = clean({"title": text, "caption": text})
    assert clean(once) == once
    assert "\n" not in once["title"]


def test_keywords_are_split_at_semicolons_or_else_commas():
    def read(typed):
        return clean({"keywords": split_keywords(typed)})["keywords"]

    assert read("sea,  open  sky, SEA,") == ["sea", "open sky"]
    assert read("Paris, Texas; -5 degrees") == ["Paris, Texas", "-5 degrees"]
