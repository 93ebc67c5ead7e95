"""`kill -9` at chosen points. Running the command again must complete the work."""

import multiprocessing
import os
import signal
from datetime import timedelta

import pytest
from django.core.management import call_command

from imagesearch.ingest import job as ingest_job
from imagesearch.library import storing
from sparsesearch import Index
from sparsesearch.django import indexes, kinds
from sparsesearch.django.indexes import generations
from sparsesearch.django.jobs import steps
from sparsesearch.django.models import Change, Generation, Job, Worker
from sparsesearch.engines.whoosh import WhooshEngine
from sparsesearch.engines.whoosh.folder import Folder
from tests.sparsesearch.django.installation import (
    assert_every_picture_indexed_once,
    exit_code,
    forked,
    make_pictures,
)

pytestmark = [pytest.mark.slow, pytest.mark.django_db(transaction=True)]

COUNT = 24


@pytest.fixture
def pictures(tmp_path, monkeypatch):
    monkeypatch.setattr(ingest_job.PictureJob, "batch_size", 5)
    return make_pictures(tmp_path / "pictures", COUNT)


def run_until_killed(owner, name, calls, *command):
    """Kill the command and its workers right after the given call of a function returns."""
    counter = multiprocessing.Value("i")
    original = getattr(owner, name)

    def fatal(*arguments, **keywords):
        result = original(*arguments, **keywords)
        with counter.get_lock():
            counter.value += 1
            if counter.value == calls:
                os.killpg(0, signal.SIGKILL)
        return result

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, fatal)
        with forked(call_command, *command) as process:
            assert exit_code(process) == -signal.SIGKILL


IMPORT_POINTS = {
    "creating the first index": (WhooshEngine, "create", 1),
    "planning": (kinds.Work, "store", 4),
    "decoding": (ingest_job, "describe", 13),
    "storing thumbnails": (storing, "store_file", 12),
    "inside a batch's transaction": (steps._Step, "_complete", 3),
    "writing a segment": (Folder, "seal", 1),
    "between index commit and outbox": (WhooshEngine, "write", 1),
    "just before the end": (steps, "end_job", 1),
}


@pytest.mark.parametrize("point", IMPORT_POINTS)
def test_a_killed_import_resumes_with_every_picture_indexed_once(pictures, point):
    run_until_killed(*IMPORT_POINTS[point], "add_images", pictures)
    call_command("add_images", pictures)
    assert_every_picture_indexed_once(COUNT)
    job = Job.objects.get(kind="scan_images")
    assert (job.state, job.skipped.count()) == ("done", 0)
    assert not Worker.objects.exists()


def test_a_resumed_import_includes_files_added_since_the_crash(pictures):
    run_until_killed(ingest_job, "describe", 20, "add_images", pictures)
    make_pictures(pictures, COUNT + 2)
    call_command("add_images", pictures)
    assert_every_picture_indexed_once(COUNT + 2)


REBUILD_POINTS = {
    "fitting the centre": (generations, "_mean", 1),
    "filling": (Index, "add", 1),
    "writing a segment": (Folder, "seal", 1),
    "before the switch": (generations, "_fill", 1),
    "inside the switch": (Generation, "save", 2),
    "after the switch": (generations, "_switch", 1),
}


@pytest.mark.parametrize("point", REBUILD_POINTS)
def test_a_killed_rebuild_leaves_a_whole_index_and_can_be_run_again(
    pictures, point, data_dir, monkeypatch
):
    call_command("add_images", pictures)
    reindex = ["reindex", "--collection=images", "--bins=32"]
    run_until_killed(*REBUILD_POINTS[point], *reindex)
    assert_every_picture_indexed_once(COUNT)
    assert indexes.live_index("images").index.dim == (32 if point == "after the switch" else 128)

    call_command(*reindex)
    assert_every_picture_indexed_once(COUNT)
    live = indexes.live_index("images")
    assert live.index.dim == 32
    monkeypatch.setattr(generations, "GRACE", timedelta(0))
    indexes.tidy("images")
    folders = {path.name for path in (data_dir / "indexes").iterdir()}
    others = Generation.objects.exclude(collection="images").values_list("name", flat=True)
    assert folders - set(others) == {live.generation.name}
    assert not Change.objects.filter(collection="images").exists()
