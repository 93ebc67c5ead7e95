import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.matching.collection import ImageCollection
from imagesearch.matching.colour import colour_scores, palette_score
from imagesearch.models import Image
from imagesearch.palette.match import MainColours
from tests.imagesearch.matching.support import find, query_of
from tests.imagesearch.pictures import stripes

COLOUR = st.tuples(st.binary(min_size=3, max_size=3), st.integers(0, 10_000) | st.just(10_000))


@given(st.lists(st.lists(COLOUR, max_size=5), max_size=6), st.booleans())
def test_stored_palettes_become_a_row_for_each_colour(palettes, whole_numbers):
    def share(parts):
        return parts // 10_000 if whole_numbers and parts % 10_000 == 0 else parts / 10_000

    stored = [[[f"#{rgb.hex()}", share(parts)] for rgb, parts in each] for each in palettes]
    read = MainColours.of_palettes(stored)
    assert read.pictures == len(stored)
    assert [
        (owner, f"#{rgb.tobytes().hex()}", share)
        for owner, rgb, share in zip(read.owners, read.rgb, read.shares, strict=True)
    ] == [(owner, *entry) for owner, each in enumerate(stored) for entry in each]


def test_scores_of_chosen_pictures_are_those_of_a_search(add):
    add({f"{red}.png": stripes(("red", red), ("navy", 100 - red)) for red in (0, 33, 70, 100)})
    images = Image.objects.in_bulk()
    palette = [("#ff0000", 0.7), ("#000080", 0.3)]
    for asked in (palette, stripes(("red", 60), ("navy", 40))):
        colours = query_of(asked).colours
        found = {each.id: each.similarity for each in find("colour", asked).values()}
        assert images[next(iter(found))].name == "70.png"
        assert colour_scores(colours, [*images, 10**12]) == pytest.approx(found, abs=1e-5)
        assert colour_scores(colours, []) == {}
    one_by_one = [palette_score(palette, image) for image in images.values()]
    together = colour_scores(query_of(palette).colours, images)
    assert np.allclose(one_by_one, [together[key] for key in images])


def test_documents_are_named_by_their_pictures_paths(add):
    add({"walls/red.png": stripes(("red", 100))})
    key = Image.objects.get().pk
    names = ImageCollection().document_names([f"{key}", f"{key}:3", f"{key + 1}"])
    assert names == {f"{key}": "walls/red.png", f"{key}:3": "walls/red.png"}
