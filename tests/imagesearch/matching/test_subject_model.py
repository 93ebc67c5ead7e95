"""The real model. It comes from Hugging Face's cache, where it is downloaded once."""

import io

import numpy as np
import pytest
from django.core.management import call_command

from imagesearch.matching.subject import model
from tests.imagesearch.matching.subject_pictures import REFERENCE, reference_pictures
from tests.imagesearch.matching.support import demo, find, real_model_folder
from tests.imagesearch.pictures import DEMO

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def real_model(settings):
    settings.SPARSESEARCH_SUBJECT_MODEL = real_model_folder()


def test_the_vectors_match_those_of_transformers():
    pictures, reference = reference_pictures(), np.load(REFERENCE)
    together = model.network().embed(pictures)
    assert np.vecdot(together, reference).min() >= 0.999
    assert model.network().embed(pictures[3:4])[0] == pytest.approx(together[3], abs=1e-4)


def test_a_picture_or_a_region_finds_its_kind_in_other_colours(add):
    names = ["blue-groper", "bay-horse", "blue-saloon-car", "blackbird", "apricot", "binoculars"]
    add({f"{name}.webp": (DEMO / f"{name}.webp").read_bytes() for name in names})
    call_command("enable_subjects", stdout=io.StringIO(), stderr=io.StringIO())
    fish = demo("axillary-seabream.jpg")
    assert next(iter(find("subject", fish))) == "blue-groper.webp"
    parrot = demo("adelaide-rosella.webp")
    assert next(iter(find("subject", parrot))) == "blackbird.webp"
    assert next(iter(find("subject", fish, region=(0.05, 0.05, 0.9, 0.9)))) == "blue-groper.webp"
