"""Matching by layout: paintings, empty space, and the same layout as a picture."""

import numpy as np
import pytest
from PIL import Image as Pillow

from imagesearch import matching
from imagesearch.matching.layout import LayoutWay, cells, vectors
from imagesearch.matching.query import Query
from imagesearch.models import Image
from imagesearch.models.matching import Descriptor
from imagesearch.palette.painting import parse_painting
from imagesearch.search import SearchRequest, search
from sparsesearch.django.workers.pool import run_job
from tests.imagesearch.matching.scenes import BLUE, GREEN, RED, SKY_OVER_FIELD, scene, scenes


@pytest.fixture
def laid_out(add):
    add(scenes())
    matching.catch_up(LayoutWay(), run_job)
    return {image.name: image.pk for image in Image.objects.all()}


def found(layout="", **parameters):
    asked = SearchRequest(layout=parse_painting(layout) if layout else None, **parameters)
    return {result.image.name: result.similarity for result in search(asked)[:20]}


def test_a_painting_finds_its_colours_in_their_places_and_not_upside_down(laid_out):
    scores = found(SKY_OVER_FIELD)
    assert next(iter(scores)) == "field.png"
    assert scores["field.png"] > 0.9
    assert scores["lake.png"] < 0.2
    assert next(iter(found(f"{GREEN}@0,0,1,0.4;{BLUE}@0,0.6,1,0.4"))) == "lake.png"


def test_unpainted_parts_may_hold_anything(laid_out):
    scores = found(f"{BLUE}@0,0,1,0.25")
    assert set(list(scores)[:3]) == {"field.png", "poppies.png", "sea.png"}
    assert scores["poppies.png"] == pytest.approx(scores["sea.png"], abs=0.01)


def test_one_perfect_colour_does_not_hide_a_missing_one(add):
    add({"sea.png": scene(BLUE), "dull.png": scene("#6f93bd", ("#6b8f5c", 0, 0.5, 1, 0.5))})
    matching.catch_up(LayoutWay(), run_job)
    assert list(found(SKY_OVER_FIELD)) == ["dull.png", "sea.png"]


@pytest.mark.parametrize(
    ("layout", "expected"),
    [
        ("empty@0,0,0.5,1", {"room-left.png", "red-room.png"}),
        ("empty@0.5,0,0.5,1", {"room-right.png"}),
    ],
)
def test_empty_space_needs_a_subject_beside_it(laid_out, layout, expected):
    assert set(found(layout, min_similarity=0.5)) == expected


def test_empty_space_is_placed_to_an_eighth_of_the_width(add):
    # Both have their edge of detail inside the same quarter.
    add({f"{n}.png": scene("white", ("noise", n / 8, 0, 1 - n / 8, 1)) for n in (2, 3)})
    add({"mirrored.png": scene("white", ("noise", 0, 0, 1, 1), ("white", 3 / 8, 0, 1 / 8, 1))})
    matching.catch_up(LayoutWay(), run_job)
    assert list(found("empty@0,0,0.375,1"))[:2] == ["3.png", "2.png"]
    assert next(iter(found("empty@0.375,0,0.125,1"))) == "mirrored.png"


def test_an_area_can_be_both_a_colour_and_empty(laid_out):
    assert next(iter(found("white@0,0,0.5,1;empty@0,0,0.5,1"))) == "room-left.png"
    assert next(iter(found(f"{RED}@0,0,0.5,1;empty@0,0,0.5,1"))) == "red-room.png"


def test_transparent_parts_are_white_and_empty():
    cut_out = Pillow.new("RGBA", (64, 64), (255, 0, 0, 0))
    assert cells.describe(cut_out) == cells.describe(Pillow.new("RGB", (1, 1), "white"))


def test_the_same_layout_as_a_picture_or_as_examples(laid_out, add):
    add({"meadow.png": scene("#5598dd", ("#55923a", 0, 0.55, 1, 0.45))})
    matching.catch_up(LayoutWay(), run_job)
    for start in ({"image": laid_out["field.png"]}, {"like": str(laid_out["field.png"])}):
        scores = found(match="layout", **start)
        assert next(iter(scores)) == "meadow.png"
        assert scores["lake.png"] < 0.5
        assert "field.png" not in scores


def test_words_filters_and_counter_examples_apply_to_a_painting(laid_out):
    assert list(found(SKY_OVER_FIELD, text="lake")) == ["lake.png"]
    assert list(found(SKY_OVER_FIELD, orientation="portrait")) == ["poppies.png"]
    assert list(found(SKY_OVER_FIELD, min_similarity=0.9)) == ["field.png"]
    top = f"{BLUE}@0,0,1,0.25"
    plain, steered = found(top), found(top, unlike=str(laid_out["field.png"]))
    assert "field.png" not in steered
    assert steered["sea.png"] < plain["sea.png"]


def test_a_picture_is_first_for_the_painting_made_from_it(laid_out):
    for name in ("field.png", "lake.png", "poppies.png", "red-room.png"):
        painting = LayoutWay().painting_of(Query(picture=Image.objects.get(name=name)))
        assert next(iter(found(str(painting)))) == name


def test_an_older_library_gets_layouts_from_its_thumbnails(laid_out):
    before = found(SKY_OVER_FIELD)
    Descriptor.objects.filter(way="layout").delete()
    assert matching.pictures_waiting(LayoutWay()) == len(laid_out)
    matching.catch_up(LayoutWay(), run_job)
    assert found(SKY_OVER_FIELD) == pytest.approx(before, abs=0.03)


def test_no_picture_beats_the_highest_cosine_of_a_painting():
    shown = cells.Cells.unpack([cells.describe(picture) for picture in scenes().values()])
    for layout in (SKY_OVER_FIELD, "empty@0,0,1,1", f"{BLUE}@0.1,0.1,0.001,0.001"):
        vector = vectors.painting_vector(parse_painting(layout))
        best = np.max(vectors.picture_vectors(shown) @ vector)
        assert best == pytest.approx(vectors.highest_cosine(vector), abs=0.01)
