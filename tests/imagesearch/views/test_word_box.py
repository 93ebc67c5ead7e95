"""Quotes and dates in the word box."""

import html
import re

import pytest
from django.http import QueryDict

from imagesearch.models import COLLECTION
from imagesearch.search.suggestions import suggest
from imagesearch.views.page import all_result_ids
from sparsesearch.django.indexes import rebuild
from sparsesearch.engines.whoosh import WhooshEngine
from tests.imagesearch.views.support import (
    add_pictures,
    link,
    painted,
    taken,
    titles,
    update_pictures,
)
from tests.support.expected import check_folder

DATES = {
    "Julie and her boats": "2024-08-31 23:59:59",
    "July fireworks": "2024-08-01 00:00:00",
    "Boat, August 2024": "2024-08-15 12:00:00",
    "Boats calendar August 2024": "2023-12-01 12:00:00",
    "Old red cars": "2024-09-01 00:00:00",
    "Vase 1987.12.4": None,
}
NAMED = ["Boat, August 2024", "Boats calendar August 2024"]


@pytest.fixture
def pictures(db):
    colours = ["#d02020", "#2040d0", "#20a030", "#f7d117", "#808080", "#804020"]
    images = add_pictures(dict(zip(DATES, map(painted, colours), strict=True)))
    update_pictures({title: {"taken_at": taken(day)} for title, day in DATES.items() if day})
    return images


def page(client, text, **parameters):
    return client.get("/search/", {"text": text, **parameters})


def said(response):
    return html.unescape(re.sub("<[^>]*>", "", response.text))


@pytest.mark.parametrize(
    "kind", ["apostrophes", "codes", "exact-names", "hebrew-arabic", "umlauts"]
)
def test_the_shared_folders_of_words(library, shared_data, kind):
    check_folder(library, shared_data / "cases" / f"words-{kind}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Julie", ["Julie and her boats", "July fireworks"]),
        ('"julie"', ["Julie and her boats"]),
        ("“Julie” boat", ["Julie and her boats"]),
        ('"Julie', ["Julie and her boats", "July fireworks"]),
        ('july -"Julie"', ["July fireworks"]),
        ("july -„Julie“", ["July fireworks"]),
        ('"July" or car', ["July fireworks", "Old red cars"]),
        ('"old ca*"', ["Old red cars"]),
        ('"old red car"', []),
    ],
)
def test_quotes_mean_the_words_as_written(client, pictures, text, expected):
    assert sorted(titles(page(client, text))) == expected


def test_quotes_work_in_the_api_and_beside_a_palette(client, pictures):
    found = client.get("/api/v1/images/search", {"text": '"July"', "colors": "red"}).json()
    assert [result["title"] for result in found["results"]] == ["July fireworks"]


def test_quoted_words_that_no_picture_has_are_named_and_offered_without_quotes(client, pictures):
    response = page(client, '"old car"')
    assert "No picture has the words “old car” as written." in said(response)
    assert response.context["heading"] == "“old car”"
    assert titles(client.get(link(response, "Search for “old car”"))) == ["Old red cars"]

    response = page(client, 'fireworks "blue moon"')
    assert titles(client.get(link(response, "Search for “fireworks”"))) == ["July fireworks"]
    assert "No picture has the word “moon”." in said(page(client, '"moon'))


def test_an_index_of_format_1_takes_quoted_words_as_plain_ones(client, pictures, monkeypatch):
    with monkeypatch.context() as older:
        older.setattr(WhooshEngine, "matches_prefixes", False)
        rebuild(COLLECTION)
    assert titles(page(client, '"old car"')) == ["Old red cars"]
    assert titles(page(client, "boats in August 2024")) == [*NAMED, "Julie and her boats"]


def test_symbols_alone_match_nothing_beside_a_palette_too(client, pictures):
    assert titles(page(client, "🎂")) == titles(page(client, "🎂", colors="red")) == []


@pytest.mark.parametrize(
    ("text", "parameters", "expected"),
    [
        ("August 2024", {}, [*NAMED, "Julie and her boats", "July fireworks"]),
        ("boats in August 2024", {}, [*NAMED, "Julie and her boats"]),
        ("August 2024 -boats", {}, ["July fireworks"]),
        ("2024-08", {"order": "oldest"}, ["July fireworks", NAMED[0], "Julie and her boats"]),
        ("2024-08", {"taken_to": "2024-08-20"}, [NAMED[0], "July fireworks"]),
        ("2024-08", {"taken_from": "2025"}, []),
        ("2024-08", {"colors": "#2040d0", "min_similarity": 0.9}, ["July fireworks"]),
        ("blue boats on 31 Aug 2024", {}, ["Julie and her boats"]),
        ("1 September 2024", {}, ["Old red cars"]),
    ],
)
def test_a_date_filters_after_the_pictures_that_have_its_words(
    client, pictures, text, parameters, expected
):
    assert titles(page(client, text, **parameters)) == expected


def test_the_chip_turns_the_date_back_into_words(client, pictures):
    response = page(client, "boats in August 2024")
    assert "3 pictures" in said(response)
    as_words = client.get(link(response, "Taken in Aug 2024"))
    assert titles(as_words) == NAMED
    assert "Taken in" not in said(as_words)


def test_a_code_that_looks_like_a_date_with_no_pictures_gets_no_chip(client, pictures):
    response = page(client, "1987.12.4")
    assert titles(response) == ["Vase 1987.12.4"]
    assert "Taken on" not in said(response)


def test_a_date_with_no_pictures_says_so(client, pictures):
    assert "No picture was taken in May 2020." in said(page(client, "May 2020"))
    assert "No picture has the word “yachts”" in said(page(client, "yachts in August 2024"))


def test_edit_all_and_the_details_page_follow_the_same_results(client, rf, pictures):
    expected = [pictures[title] for title in [*NAMED, "Julie and her boats"]]
    query = "text=boats+in+August+2024"
    request = rf.get("/")
    request.user = None
    assert all_result_ids(request, QueryDict(query)) == [image.pk for image in expected]
    assert "3 of 3" in said(client.get(f"/images/{expected[2].pk}/?{query}"))


def test_suggestions_complete_other_spellings(pictures):
    keywords = {"muen": "München", "munc": "München", "hawaii": "Hawaiʻi", "tsh": "T-shirt"}
    update_pictures({"Old red cars": {"keywords": sorted(set(keywords.values()))}})
    assert {typed: suggest(typed)[0].label for typed in keywords} == keywords
