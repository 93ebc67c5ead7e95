from datetime import date
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.matching import documents
from imagesearch.models import COLLECTION, Image
from imagesearch.models.duplicates import HiddenCopy
from imagesearch.palette.parse import parse_palette
from imagesearch.search import SearchRequest, search
from imagesearch.search.answer import to_json
from imagesearch.search.parameters import parse_date
from sparsesearch.django.indexes import live_index, rebuild
from sparsesearch.errors import InvalidInputError
from tests.imagesearch.views.support import add_album, add_rows, update_pictures
from tests.imagesearch.views.support import titles as page_titles

pytestmark = pytest.mark.django_db

RED = parse_palette("red")
NEWEST_FIRST = ["Lighthouse", "More tulips", "Tulips", "Street lights", "Undated"]


def found(**asked):
    return search(SearchRequest(**asked))


def titles(**asked):
    return [str(result.image) for result in found(**asked)[:10]]


def as_if_format_1():
    """An index with only the tags of release 1.0.0, and no dates."""

    def columns(images):
        kept = ("orientation:", "source:", "folder:")
        tags = [[tag for tag in image.tags if tag.startswith(kept)] for image in images]
        return [image.text for image in images], tags, [0] * len(images)

    with patch.object(documents, "columns", columns):
        rebuild(COLLECTION)
    live_index(COLLECTION).index.format = 1


@pytest.mark.parametrize("index_format", [1, 2])
def test_each_filter_lists_counts_and_narrows_the_same_pictures(client, index_format):
    _, trips = add_album()
    if index_format == 1:
        as_if_format_1()
    for filters, expected in [
        ({"source": trips.pk}, ["More tulips", "Tulips"]),
        ({"source": trips.pk, "folder": "Holland/Lisse"}, ["Tulips"]),
        ({"source": trips.pk, "folder": "holland"}, []),
        ({"orientation": "square"}, ["Undated"]),
        ({"orientation": "portrait"}, ["More tulips"]),
        ({"taken_from": date(2019, 5, 5)}, ["Lighthouse", "More tulips"]),
        ({"taken_to": date(2019, 5, 4)}, ["Tulips", "Street lights"]),
        ({"taken_from": date(2019, 5, 4), "taken_to": date(2019, 5, 4)}, ["Tulips"]),
        ({"taken_from": date.min, "taken_to": date.max}, NEWEST_FIRST[:4]),
        ({"keyword": ("SPRING",)}, ["More tulips", "Tulips"]),
        ({"keyword": ("spring", "fête")}, ["Tulips"]),
        ({"keyword": ("sea",)}, []),
        ({"camera": "nikon d70"}, ["Lighthouse"]),
        ({"min_rating": 3}, ["More tulips", "Tulips"]),
        ({"min_rating": 4}, ["Tulips"]),
        ({"min_megapixels": 12}, ["Lighthouse"]),
        ({"min_megapixels": 24}, []),
        ({"monochrome": True}, ["Street lights"]),
        ({"monochrome": False, "orientation": "landscape"}, ["Lighthouse", "Tulips"]),
    ]:
        assert titles(**filters) == expected, filters
        assert found(**filters).count() == found(text="png", **filters).count() == len(expected)
        assert set(titles(colors=RED, **filters)) == set(titles(text="png", **filters))
        assert set(titles(colors=RED, **filters)) == set(expected)
    assert page_titles(client.get("/search/")) == NEWEST_FIRST


def test_words_reach_folders_sources_keywords_authors_and_years():
    add_album()
    for text, expected in [
        ("lisse", {"Tulips"}),
        ("trips holland", {"Tulips", "More tulips"}),
        ("fete", {"Tulips"}),
        ("vermeer", {"More tulips"}),
        ("1965", {"Street lights"}),
        ("secret", set()),
        ("light", {"Street lights"}),
        ("light*", {"Street lights", "Lighthouse"}),
        ("light* sea", {"Lighthouse"}),
        ("-street light", {"Street lights"}),
        ("*", set()),
    ]:
        assert set(titles(text=text)) == expected, text


def test_without_leaves_out_pictures_with_any_of_its_words():
    add_album()
    assert titles(without="tulips undated") == ["Lighthouse", "Street lights"]
    assert titles(text="tulips", without="more") == ["Tulips"]
    assert titles(colors=RED, without='"more tulips" light* undated') == ["Tulips"]


def test_an_empty_answer_names_the_words_that_nothing_has():
    def unmatched(**asked):
        results = found(**asked)
        return to_json(results, results[:10])["unmatched_words"]

    add_album()
    assert unmatched(colors=RED, text="tulips zebra giraf* !") == ["zebra", "giraf*"]
    assert unmatched(text="tulips lighthouse") == []


def test_a_listing_has_no_end():
    source = add_rows(1100)
    results = found(source=source.pk)
    page = results[1060:1110]
    assert [result.image.name for result in page] == [str(n) for n in range(39, -1, -1)]
    assert (results.count(), page.has_more) == (1100, False)


def test_deep_pages_collapse_as_early_ones_do():
    source = add_rows(300, digest=lambda n: f"{n % 200:064x}" if n > 20 else "")
    page = found(source=source.pk, collapse=True)[180:230]
    assert [str(each.image) for each in page] == [
        str(n) for n in [*range(119, 99, -1), *range(20, -1, -1)]
    ]


def test_identical_files_collapse_and_pages_neither_repeat_nor_skip():
    # 200 files of one content come first, then 50 pairs.
    source = add_rows(300, digest=lambda n: f"{min(n // 2, 50):064x}")
    for asked in ({"source": source.pk}, {"colors": RED}, {"text": "many"}):
        pages = [found(**asked, collapse=True)[offset : offset + 20] for offset in (0, 20, 40)]
        results = [result for page in pages for result in page]
        assert sorted(result.identical for result in results) == [2] * 50 + [200]
        assert len({result.image.digest for result in results}) == 51
        assert [page.has_more for page in pages] == [True, True, False]
        assert len(found(**asked)[:500]) == 300


def test_a_hidden_duplicate_is_neither_found_nor_counted():
    images, _ = add_album()
    Image.objects.filter(title__endswith="ulips").update(digest="0" * 64)
    HiddenCopy.objects.create(image=images["More tulips"], keeper=images["Tulips"])
    update_pictures({})
    page = found(text="tulips", collapse=True)[:10]
    assert [(str(each.image), each.identical) for each in page] == [("Tulips", 1)]
    assert found(text="png").count() == 4
    assert "More tulips" not in titles(colors=RED)


@given(st.dates())
def test_a_day_lies_within_its_month_and_its_year(day):
    assert parse_date(day.isoformat()) == parse_date(day.isoformat(), end=True) == day
    for text in (day.isoformat()[:4], day.isoformat()[:7]):
        first, last = parse_date(text), parse_date(text, end=True)
        assert first <= day <= last
        assert first.isoformat().startswith(text)
        assert last.isoformat().startswith(text)


@pytest.mark.parametrize("text", ["2019-02-30", "0000", "2019-00", "19", "May"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(InvalidInputError, match="is not a date"):
        parse_date(text)
