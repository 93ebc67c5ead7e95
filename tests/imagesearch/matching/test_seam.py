"""A toy way to match gets its storage, index, backfill, page, API and command by registering."""

import io
import json
from datetime import timedelta

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.utils import timezone
from PIL import Image as Pillow

from imagesearch import matching
from imagesearch.library.deleting import drop_images
from imagesearch.matching import backfill, registry
from imagesearch.models import Image
from imagesearch.models.duplicates import HiddenCopy
from imagesearch.models.matching import Descriptor
from imagesearch.tags import source_tag
from sparsesearch.django import collections, indexes, status
from sparsesearch.django.jobs import cancel_job
from sparsesearch.django.models import Change, Job
from sparsesearch.django.workers.pool import run_job
from sparsesearch.errors import InvalidInputError
from tests.imagesearch.matching.support import find, query_of


class ShapeWay(matching.ThumbnailWay):
    name = "shape"
    label = "Same shape"
    description = "Pictures that are as wide for their height."
    dimension = 2

    def describe(self, thumbnail):
        return np.array(thumbnail.image.size, "<f4").tobytes()

    def vectors(self, descriptors):
        return np.frombuffer(b"".join(descriptors), "<f4").reshape(-1, 2)


class SlowShapeWay(ShapeWay):
    optional = slow = True
    batch_size = 2

    def __init__(self):
        self.batches = []

    def describe_many(self, thumbnails):
        self.batches.append(len(thumbnails))
        return super().describe_many(thumbnails)


WIDE, SQUARE, TALL = (
    Pillow.new("RGB", size, colour)
    for size, colour in [((90, 30), "red"), ((50, 50), "green"), ((30, 90), "blue")]
)
PICTURES = {"wide.png": WIDE, "square.png": SQUARE, "old/tall.png": TALL}
BLUE_AND_WIDE = Pillow.new("RGB", (80, 30), "blue")
BY_SHAPE = ["wide.png", "square.png", "tall.png"]


@pytest.fixture
def register(monkeypatch):
    monkeypatch.setattr(registry, "_ways", dict(registry._ways))
    monkeypatch.setattr(collections, "_collections", dict(collections._collections))

    def register(way):
        matching.register(way)
        return way

    return register


def named(name):
    return Image.objects.get(name=name)


def test_new_pictures_are_described_stored_and_indexed(register, add):
    way = register(ShapeWay())
    source = add(PICTURES)
    assert matching.pictures_waiting(way) == 0
    assert list(find("shape", BLUE_AND_WIDE)) == BY_SHAPE
    assert next(iter(find("color", BLUE_AND_WIDE))) == "tall.png"
    assert list(find("shape", BLUE_AND_WIDE, "square")) == ["square.png"]
    assert list(find("shape", WIDE, tags=[source_tag(source.pk, "old")])) == ["tall.png"]
    assert list(find("shape", WIDE, exclude=[str(named("wide.png").pk)])) == BY_SHAPE[1:]
    assert list(find("shape", WIDE, least=0.8)) == BY_SHAPE[:2]


@pytest.mark.parametrize("name", ["shape", "foreground", "copy", "layout"])
def test_every_index_follows_edits_hiding_and_deletion(register, add, name):
    register(ShapeWay())
    add(PICTURES)
    way = matching.get_way(name)

    def indexed(text=None):
        index = indexes.ensure_index(way.collection).index
        assert status.collection_status(collections.get_collection(way.collection)).state == "ok"
        return sorted(index.find(text, 100))

    wide, square, tall = map(named, BY_SHAPE)
    assert indexed("panorama") == []
    Image.objects.filter(pk=wide.pk).update(title="Panorama")
    matching.pictures_changed([wide.pk])
    assert indexed("panorama") == way.document_ids(wide.pk)

    HiddenCopy.objects.create(image=square, keeper=wide)
    matching.pictures_changed([square.pk])
    assert drop_images([tall.pk]) == 1
    assert indexed() == way.document_ids(wide.pk)
    assert not Descriptor.objects.filter(image=tall.pk).exists()


def test_a_replaced_picture_is_described_again(register, add):
    register(ShapeWay())
    add(PICTURES)
    add({"wide.png": TALL})
    assert list(find("shape", TALL, least=0.999)) == ["wide.png", "tall.png"]


def test_older_pictures_are_described_from_thumbnails_while_colour_answers(register, add):
    add(PICTURES)  # None has an original.
    way = register(ShapeWay())
    assert matching.pictures_waiting(way) == 3
    backfill.start_due_backfills()
    job = matching.running_backfill(way)
    assert job.title == "Prepare pictures for matching by “Same shape”"
    assert Job.objects.filter(kind=job.kind).count() == 1
    assert next(iter(find("colour", BLUE_AND_WIDE))) == "tall.png"

    assert list(find("shape", BLUE_AND_WIDE)) == BY_SHAPE
    job.refresh_from_db()
    assert (job.state, job.done, job.total, job.counts) == ("done", 3, 3, {"described": 3})
    backfill.start_due_backfills()
    assert matching.running_backfill(way) is None


@pytest.mark.parametrize("content", [None, b"", b"\xff\xd8\xff\xe0 cut short"])
def test_a_bad_thumbnail_stops_nothing_and_is_tried_again_next_day(register, add, content):
    add(PICTURES)
    default_storage.delete(thumbnail := named("square.png").thumbnail)
    if content is not None:
        default_storage.save(thumbnail, io.BytesIO(content))
    way = register(ShapeWay())
    assert list(find("shape", WIDE)) == ["wide.png", "tall.png"]
    (note,) = Job.objects.get(kind=matching.BackfillJob.name).skipped
    assert note.subject.startswith("square.png")
    with pytest.raises(InvalidInputError, match="thumbnail"):
        find("shape", named("square.png"))
    assert not backfill.is_due(way)
    Job.objects.update(finished=timezone.now() - timedelta(hours=25))
    assert backfill.is_due(way)


def test_a_cancelled_backfill_stays_cancelled_until_a_command_needs_it(register, add):
    add(PICTURES)
    way = register(ShapeWay())
    backfill.start_due_backfills()
    cancel_job(matching.running_backfill(way))
    backfill.start_due_backfills()
    assert matching.running_backfill(way) is None
    assert list(find("shape", WIDE)) == BY_SHAPE


def test_a_picture_replaced_during_the_backfill_gets_no_stale_descriptor(register, add):
    class Overtaken(SlowShapeWay):
        def describe_many(self, thumbnails):
            if len(self.batches) == 1:  # The oldest picture is in the second batch.
                add({"wide.png": TALL})
            return super().describe_many(thumbnails)

    add(PICTURES)
    matching.enable(way := register(Overtaken()))
    run_job(matching.BackfillJob.name, {"way": "shape"})
    assert matching.pictures_waiting(way) == 1
    assert list(find("shape", TALL, least=0.999)) == ["wide.png", "tall.png"]


def test_a_slow_optional_way_waits_to_be_enabled_and_runs_in_batches(register, add):
    way = register(SlowShapeWay())
    add(PICTURES)
    backfill.start_due_backfills()
    assert matching.running_backfill(way) is None
    assert not Change.objects.filter(collection=way.collection).exists()
    with pytest.raises(InvalidInputError, match="not turned on"):
        find("shape", WIDE)

    matching.enable(way)
    add({"later.png": Pillow.new("RGB", (10, 90))})
    assert matching.pictures_waiting(way) == 4
    assert list(find("shape", WIDE)) == [*BY_SHAPE, "later.png"]
    assert way.batches == [2, 2]


def test_the_page_the_api_and_the_command_offer_it(register, add, client):
    register(ShapeWay())
    add({**PICTURES, "query.png": BLUE_AND_WIDE})
    key = named("query.png").pk
    output = io.StringIO()
    call_command("search_images", f"--image={key}", "--match=shape", "--json", stdout=output)
    answer = client.get("/api/v1/images/search", {"image": key, "match": "shape"})
    for results in (json.loads(output.getvalue())["results"], answer.json()["results"]):
        assert [result["name"] for result in results] == BY_SHAPE

    assert "Same shape" in client.get("/search/", {"image": key}).text
    page = client.get("/search/", {"image": key, "match": "shape"}).text
    places = [page.index(named(name).thumbnail) for name in BY_SHAPE]
    assert places == sorted(places)


def test_requests_that_a_way_cannot_answer_are_explained(db):
    with pytest.raises(InvalidInputError, match="Choose from: colour, foreground, copy"):
        matching.get_way("smell")
    with pytest.raises(InvalidInputError, match="needs a picture"):
        matching.find(matching.get_way("copy"), query_of([("#ff0000", 1)]), matching.Scope(), 10)
