import re

import numpy as np
import pytest

from imagesearch.matching.collection import ImageCollection
from imagesearch.search import ColourQuery, compare
from searchsite.explain import charts
from sparsesearch.django.collections import Parameters
from sparsesearch.django.indexes import live_index, rebuild
from sparsesearch.engines.whoosh.groups import planning
from tests.imagesearch.views.support import add_pictures, add_shades, painted

URL = "/how-it-works/"


def test_an_empty_library_says_how_to_add_pictures(admin_client):
    assert "sparsesearch add_images" in admin_client.get(URL).text


@pytest.mark.parametrize("preset", ImageCollection.presets)
def test_the_page_shows_the_tokens_and_counts_that_the_index_really_has(client, pictures, preset):
    rebuild("images", ImageCollection.presets[preset])
    flag = pictures["flag"]
    response = client.get(URL, {"image": flag.pk})
    [batch] = live_index("images").index.batches()
    stored = batch.tokens[list(batch.ids).index(str(flag.pk))].indices
    assert re.findall(r"<li>t(\d+)</li>", response.text) == [str(n) for n in sorted(stored)]
    matches = response.context["matches"]
    assert {row.image.name for row in matches[:2]} == {"red.png", "blue.png"}
    for row in matches:
        expected = compare(ColourQuery.of_picture(flag), row.image)
        assert row.shared_tokens == expected.shared_tokens
        assert row.similarity == pytest.approx(expected.similarity, abs=1e-6)


@pytest.mark.parametrize(
    ("parameters", "most_scanned", "sentence"),
    [
        (Parameters(), 2048, "Past 2,048 pictures"),
        (Parameters(), 2, "the search skips the rest"),
        (Parameters(candidates=50), 2, "counts the tokens that each picture shares"),
        (ImageCollection.presets["paper"], 2, "as the paper does"),
    ],
)
def test_the_page_describes_the_search_that_this_index_does(
    client, pictures, monkeypatch, parameters, most_scanned, sentence
):
    monkeypatch.setattr(planning, "MOST_WITHOUT_GROUPS", most_scanned)
    rebuild("images", parameters)
    assert sentence in client.get(URL).text


def test_dots_are_drawn_above_the_threshold_line_in_their_outputs_columns():
    outputs = np.zeros(800, np.float32)
    outputs[[0, 799]] = 3, 4
    svg = charts.projections(outputs, 2.5, np.array([0, 799]))
    dots = [tuple(map(float, dot)) for dot in re.findall(r"M([\d.]+) ([\d.]+)h0", svg)]
    line = float(re.search(r'class="threshold" x2="100%" y1="([\d.]+)%', svg)[1])
    assert [x for x, _ in dots] == [0.5, 399.5]
    assert 0 < dots[1][1] < dots[0][1] < line


def test_a_picture_is_found_by_its_words(client, pictures):
    assert client.get(URL, {"q": "sea"}).context["image"] == pictures["blue"]
    assert "No picture has the words “&lt;b&gt;zebra”" in client.get(URL, {"q": "<b>zebra"}).text


@pytest.mark.parametrize("key", ["999999", "x", "-1", "²", "9" * 5000])
def test_an_unknown_picture_is_replaced_by_another(client, pictures, key):
    response = client.get(URL, {"image": key})
    assert "not in the library" in response.text
    assert response.context["image"] in pictures.values()


def test_a_lone_picture_has_tokens_but_no_matches(client, db):
    add_pictures({"<i>Alone": painted("#d02020")})
    text = client.get(URL).text
    assert "no other picture to match" in text
    assert "<li>t" in text
    assert "<i>Alone" not in text


def test_a_match_can_be_followed_in_a_narrow_browser(page, live_server):
    add_shades(12)
    page.set_viewport_size({"width": 360, "height": 800})
    page.goto(live_server.url + URL)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    match = page.locator(".comparisons b").first
    title = match.inner_text()
    match.click()
    page.wait_for_url("**/?image=*")
    assert page.locator(".followed figcaption a").inner_text() == title
