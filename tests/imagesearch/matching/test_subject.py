"""Mixing subject with colour. A stand-in replaces the network here."""

from pathlib import Path

import numpy as np
import pytest
from django.core.files.storage import default_storage
from PIL import Image as Pillow

from imagesearch import matching
from imagesearch.matching.pretrained.model import ModelUnavailableError
from imagesearch.matching.query import ColourQuery
from imagesearch.matching.subject import SubjectWay, model
from imagesearch.matching.subject.network import standardised
from imagesearch.models import Image
from sparsesearch.django.errors import JobError, outage
from sparsesearch.django.models import Job
from sparsesearch.django.workers.pool import run_job
from tests.imagesearch.matching.stand_ins import BLUE, RED, drawn, enable_subjects
from tests.imagesearch.matching.support import find, query_of


def mixed(weight, palette=None, depth=10):
    query = query_of(drawn("post", RED))
    colours = ColourQuery.of_palette(palette) if palette else query.colours
    query = matching.Query(colours, query.picture, weight)
    found = matching.find(matching.get_way("subject"), query, matching.Scope(), depth)
    return {Image.objects.get(pk=each.id).name.removesuffix(".png"): each for each in found}


def test_a_damaged_model_is_an_outage_that_enabling_again_mends(shapes, add):
    enable_subjects()
    Path(default_storage.path(model.STORED_NAME)).write_bytes(b"cut short")
    with pytest.raises(ModelUnavailableError) as caught:
        mixed(0)
    assert "enable_subjects" in outage(caught.value)
    add({"green post.png": drawn("post", "green")})
    with pytest.raises(JobError, match="SHA-256"):
        run_job(matching.BackfillJob.name, {"way": "subject"})
    assert not Job.objects.get(state__in=Job.ACTIVE, kind=matching.BackfillJob.name).skipped
    assert "for 5 of 5" in enable_subjects()


def test_adding_pictures_never_waits_for_the_network(shapes, add, monkeypatch):
    enable_subjects()
    with monkeypatch.context() as patch:
        patch.setattr(model, "network", lambda: pytest.fail("the model ran during ingest"))
        add({"green post.png": drawn("post", "green")})
    assert next(iter(find("colour", drawn("post", "green")))) == "green post.png"
    assert list(find("subject", drawn("post", RED), "green")) == ["green post.png"]


def test_the_weight_moves_the_order_from_subject_to_colour(shapes):
    enable_subjects()
    assert list(mixed(0.2)) == ["red post", "blue post", "red beam", "blue beam"]
    assert list(mixed(0.9)) == ["red post", "red beam", "blue post", "blue beam"]
    ends = [mixed(weight)["red beam"].similarity for weight in (0, 1)]
    assert mixed(0.5)["red beam"].similarity == pytest.approx(np.mean(ends), abs=1e-5)


def test_a_palette_gives_the_colours_and_the_picture_the_subject(shapes):
    enable_subjects()
    assert list(mixed(None, [(BLUE, 1.0)], depth=1)) == ["blue post"]


def test_a_colour_match_outside_the_subject_shortlist_is_scored_alike(shapes, monkeypatch):
    enable_subjects()
    expected = mixed(0.9)["red beam"]
    monkeypatch.setattr(SubjectWay, "shortlist_size", 2)
    found = mixed(0.9)["red beam"]
    assert found.similarity == pytest.approx(expected.similarity, abs=1e-5)
    assert mixed(0.9)["red post"].shared_tokens > found.shared_tokens == expected.shared_tokens


def test_transparent_pixels_are_seen_as_white():
    clear = Pillow.new("RGBA", (1, 300), (255, 0, 0, 0))
    assert (standardised(clear) == standardised(Pillow.new("RGB", (1, 300), "white"))).all()
