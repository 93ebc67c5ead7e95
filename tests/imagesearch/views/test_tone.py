"""The tone filter, its words in the word box, and the job that measures older pictures."""

import pytest
from django.core.files.storage import default_storage
from PIL import Image as Pillow

from imagesearch.features import tones_of
from imagesearch.matching import tones
from imagesearch.models import Image
from imagesearch.search import SearchRequest, filters
from sparsesearch.django.models import Job
from sparsesearch.django.workers.pool import run_job
from tests.imagesearch.views.support import (
    add_pictures,
    alerts,
    link,
    painted,
    titles,
    update_pictures,
)

PICTURES = {
    "Night": ("#101820", "#101820", "#202020", "#e0e0e0"),
    "Snow": ("#ffffff", "#f0f0f0"),
    "Sweets": ("#f9cbe2", "#c3e0fa", "#c2ebc6"),
    "Moor": ("#6b7560", "#8a7f70"),
    "Poppies": ("#e02a20", "#808080"),
    "Roses": ("#f0508c",),
    "Old paper": ("#e8dcb8",),
    "Concrete": ("#808080",),
}
BY_TONE = {
    "dark": {"Night"},
    "light": {"Snow", "Sweets", "Old paper"},
    "pastel": {"Sweets"},
    "muted": {"Moor"},
    "vivid": {"Poppies", "Roses"},
}


@pytest.fixture
def pictures(db):
    return add_pictures({title: painted(*colours) for title, colours in PICTURES.items()})


def by_tone(client):
    return {tone: set(titles(client.get(f"/search/?tone={tone}"))) for tone in BY_TONE}


def test_each_tone_keeps_its_pictures_in_the_index_and_in_sql(client, pictures):
    assert by_tone(client) == BY_TONE
    for tone, expected in BY_TONE.items():
        assert {image.title for image in filters.rows(SearchRequest(tone=tone))} == expected
    assert titles(client.get("/palette/?colors=hotpink&tone=vivid")) == ["Roses", "Poppies"]
    assert len(titles(client.get(link(client.get("/search/?tone=dark"), "<span>Dark")))) == 8
    assert "The tone must be dark, light" in alerts(client.get("/search/?tone=loud"))


def test_the_api_filters_by_tone_and_gives_a_pictures_tones(client, pictures):
    (result,) = client.get("/api/v1/images/search?tone=pastel").json()["results"]
    assert client.get(f"/api/v1/images/{result['id']}").json()["tones"] == ["light", "pastel"]


def test_transparent_parts_have_no_tone():
    cut_out = Pillow.new("RGBA", (64, 64), (255, 255, 255, 0))
    assert tones_of(cut_out) == ()
    cut_out.paste("#e02a20", (0, 0, 16, 16))
    assert tones_of(cut_out) == ("vivid",)


@pytest.mark.parametrize(
    ("query", "expected", "said"),
    [
        ("text=Pastel", ["Sweets"], "“pastel” became the tone."),
        ("text=vivid+roses", ["Roses"], "“vivid” became the tone for “roses”."),
        ("text=vivid+pink", ["Roses", "Poppies"], "the tone, and “pink” became the palette."),
        ("text=vivid&colors=red", ["Poppies", "Roses"], "“vivid” became the tone."),
        ("text=vivid+-roses", ["Poppies"], "“vivid” became the tone."),
        ("text=dark+grey+night", ["Night"], "so “dark grey” became the palette for “night”."),
        ("text=dark&orientation=portrait", [], "“dark” became the tone."),
    ],
)
def test_tone_words_work_as_colour_words_do(client, pictures, query, expected, said):
    page = client.get(f"/search/?{query}")
    assert titles(page) == expected
    assert said in page.text


@pytest.mark.parametrize(("word", "kind"), [("dark", "tone"), ("orange", "colour")])
def test_each_reading_of_a_word_links_to_the_other(client, pictures, word, kind):
    guessed = client.get(f"/search/?text={word}")
    as_word = client.get(link(guessed, "Search for the word instead"))
    assert f"No picture has the word “{word}”" in as_word.text
    assert titles(client.get(link(as_word, f"Search by the {kind} instead"))) == titles(guessed)

    update_pictures({"Snow": {"keywords": [word]}})
    named = client.get(f"/search/?text={word}")
    assert titles(named) == ["Snow"]
    assert titles(client.get(link(named, f"Search by the {kind} instead"))) == titles(guessed)


def test_a_quoted_tone_word_or_one_beside_another_tone_stays_a_word(client, pictures):
    for query in ('text="dark"', "text=dark&tone=vivid"):
        page = client.get(f"/search/?{query}")
        assert not titles(page)
        assert "became the tone" not in page.text


def test_older_pictures_are_measured_even_if_a_thumbnail_is_lost(client, pictures):
    update_pictures({title: {"tones": None} for title in PICTURES})
    default_storage.delete(pictures["Night"].thumbnail)
    page = client.get("/search/?tone=dark")
    assert not titles(page)
    assert "still being measured" in page.text

    run_job(tones.TonesJob.name, {})
    assert by_tone(client) == BY_TONE
    assert "still being measured" not in client.get("/search/?tone=dark").text
    tones.start_measuring()
    assert Job.objects.filter(kind=tones.TonesJob.name).count() == 1


def test_a_server_starts_one_job_for_unmeasured_pictures(pictures):
    Image.objects.update(tones=None)
    tones.start_measuring()
    tones.start_measuring()
    assert Job.objects.filter(kind=tones.TonesJob.name).count() == 1
