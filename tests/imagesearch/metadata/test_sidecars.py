"""What several sidecars say together, and times that they only restate."""

from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.metadata.times import read_time
from tests.imagesearch.metadata.support import exif, iptc, jpeg, read, takeout, xmp

UNTAGGED = xmp(
    dc_subject=["darktable", "format", "jpg"],
    lr_hierarchicalSubject=["darktable|format|jpg"],
    xmp_Rating=0,
    exif_DateTimeOriginal="2018:12:31 21:40:05.000",
)


def shot(offset=None):
    return jpeg(exif({}, "2018:12:31 21:40:05", details={36881: offset} if offset else ()))


def test_an_untagged_sidecar_hides_nothing():
    tagged = xmp(dc_subject=["heron"], xmp_Rating=4, photoshop_DateCreated="1987-06-05T04:03:02")
    found = read(shot(), UNTAGGED, tagged)
    assert (found.keywords, found.rating, found.taken_at.year) == (["heron"], 4, 1987)


def test_keywords_are_joined_and_otherwise_the_first_sidecar_wins():
    first = xmp(dc_title="First", dc_subject=["a", "b"], xmp_Rating=-1)
    second = xmp(dc_title="Second", dc_subject=["B", "c"], xmp_Rating=4, aux_Lens="35mm")
    found = read(jpeg(), first, b"<broken", second)
    assert (found.title, found.keywords) == ("First", ["a", "b", "c"])
    assert (found.rating, found.lens) == (0, "35mm")


@pytest.mark.parametrize(
    ("offset", "written", "taken"),
    [
        ("-08:00", "2019-01-01T05:40:05.000Z", None),
        (None, "2019-01-01T05:40:05+00:00", None),
        (None, "2018-12-31T15:55:05Z", None),
        (None, "2018-12-31", None),
        (None, "2018-12-31T00:00:00", None),
        (None, "2018-12-31T21:40", None),
        (None, "2018-12", None),
        (None, "2018", None),
        # Corrections.
        ("-08:00", "2019-01-01T06:40:05Z", "2018-12-31 22:40:05"),
        ("-08:00", "2019-01-01T14:40:05+09:00", "2019-01-01 14:40:05"),
        (None, "2018-12-31T22:40:05", "2018-12-31 22:40:05"),
        (None, "2011-05-06T12:00:00Z", "2011-05-06 12:00:00"),
        (None, "2018-12-30", "2018-12-30 00:00:00"),
    ],
)
def test_a_sidecar_changes_the_cameras_time_only_to_correct_it(offset, written, taken):
    found = read(shot(offset), xmp(photoshop_DateCreated=written))
    expected = (taken, "sidecar") if taken else ("2018-12-31 21:40:05", "camera")
    assert (f"{found.taken_at:%F %T}", found.date_source) == expected


@pytest.mark.parametrize(
    "data",
    [
        jpeg(xmp=xmp(photoshop_DateCreated="2016-03-12", exif_DateTimeOriginal="2016-03-12T12:00")),
        jpeg(
            xmp=xmp(photoshop_DateCreated="2016-03-12"), iptc=iptc((55, "20160312"), (60, "120000"))
        ),
    ],
    ids=["XMP", "IPTC"],
)
def test_an_embedded_date_takes_its_time_from_beside_it(data):
    assert read(data).taken_at == datetime(2016, 3, 12, 12, tzinfo=UTC)


def test_a_sidecars_date_takes_its_time_from_takeout():
    found = read(jpeg(), xmp(photoshop_DateCreated="2016-03-12"), takeout=takeout())
    assert found.taken_at == datetime(2016, 3, 12, 12, tzinfo=UTC)


@given(
    st.datetimes(datetime(1000, 1, 1), datetime(2999, 1, 1)),
    st.none() | st.integers(-48, 56).map(lambda quarters: timedelta(minutes=15 * quarters)),
)
def test_any_time_is_read_with_its_offset(clock, offset):
    written = clock.replace(tzinfo=None if offset is None else timezone(offset)).isoformat()
    found = read_time(written)
    assert (found.clock, found.offset) == (clock.replace(microsecond=0, tzinfo=UTC), offset)


def test_other_texts_are_kept_once_and_apart_from_the_title():
    titles = '<rdf:li xml:lang="de">Hafen</rdf:li><rdf:li xml:lang="x-default">Harbour</rdf:li>'
    packet = xmp(
        f'<dc:title><rdf:Alt>{titles}<rdf:li xml:lang="en">Harbour</rdf:li></rdf:Alt></dc:title>',
        core_AltTextAccessibility=["A ferry"],
    )
    found = read(jpeg(xmp=packet, iptc=iptc((105, "Ferry aground"))))
    assert (found.title, found.other_texts) == ("Harbour", ["Ferry aground", "Hafen", "A ferry"])
    assert read(jpeg(xmp=xmp(photoshop_Headline="Only"))).other_texts == []


def test_a_path_among_flat_keywords_is_its_levels():
    for data in (jpeg(xmp=xmp(dc_subject=["A | B", "darktable|x"])), jpeg(iptc=iptc((25, "A|B")))):
        assert read(data).keywords == ["A", "B"]


@pytest.mark.parametrize(
    ("percent", "stars"), [(0, 0), (1, 1), (12, 1), (25, 2), (50, 3), (75, 4), (99, 5), (101, None)]
)
def test_a_rating_in_percent(percent, stars):
    assert read(jpeg(xmp=xmp(windows_Rating=percent))).rating == stars
    assert read(jpeg(exif({18249: percent}))).rating == stars
    assert read(jpeg(xmp=xmp(windows_Rating=percent, xmp_Rating=2))).rating == 2


def test_picasa_is_no_author():
    authors = ["Picasa", "Picasa 2.7", "Picasa Jones"]
    assert [read(jpeg(exif({315: name}))).author for name in authors] == ["", "", "Picasa Jones"]
