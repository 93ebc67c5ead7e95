"""Files that move between sources, timed rescans and `remove_source`."""

import json
import os
import shutil
from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.db.models import F
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.ingest.scan import timer
from imagesearch.ingest.scan.sources import name_for
from imagesearch.ingest.single_upload import add_upload
from imagesearch.models import Image, Source
from sparsesearch.django.jobs import cancel_job
from sparsesearch.django.models import Job
from tests.imagesearch.edits import edit_image
from tests.imagesearch.ingest.support import picture, put_on_a_board


@pytest.mark.parametrize("order", [["inbox", "album"], ["album", "inbox"]])
@pytest.mark.parametrize("is_last", [False, True])
def test_a_file_moved_between_sources_keeps_its_id_edits_and_boards(library, order, is_last):
    file, _ = library.fill("inbox/a.png", "album/2024/b.png")
    if not is_last:
        library.put("inbox/c.png")
    library.scan(library / "inbox", library / "album")
    image = Image.objects.get(name="a.png")
    edit_image(image, {"title": "Heron"})
    board = put_on_a_board(image.pk)
    (library / "album/birds").mkdir()
    file.rename(library / "album/birds/renamed.png")

    for folder in order:
        assert (library.scan(library / folder)["removed"], library.decoded) == (0, [])

    moved = board.items.get().image
    assert (moved.pk, moved.source.name, moved.path) == (image.pk, "album", "birds/renamed.png")
    assert moved.source.folders == ["2024", "birds"]
    assert library.find("heron", source=moved.source_id, folder="birds") == ["renamed.png"]


@pytest.mark.parametrize("original", ["is there", "has no folder", "has an empty mount point"])
def test_a_copy_does_not_take_over_the_picture_of_its_original(library, original):
    file, _ = library.fill("drive/a.png", "album/b.png")
    library.scan(library / "drive", library / "album")
    before = Image.objects.get(name="a.png")
    shutil.copy2(file, library / "album/copy.png")
    if original != "is there":
        shutil.rmtree(library / "drive")
    if original == "has an empty mount point":
        (library / "drive").mkdir()
        os.utime(library / "drive", (1, 1))
    assert library.scan(library / "album")["added"] == 1
    assert Image.objects.get(pk=before.pk).source == before.source


def test_a_name_for_a_source_is_unique_and_never_a_whole_path(db):
    for _ in range(3):
        name = name_for(Source(root="/srv/photos").directory)
        Source.objects.create(kind="folder", name=name, root=name)
    assert [source.name for source in Source.objects.all()] == [
        "photos",
        "photos (2)",
        "photos (3)",
    ]


def let_pass(seconds):
    Source.objects.update(scanned_at=F("scanned_at") - timedelta(seconds=seconds))
    Job.objects.update(finished=F("finished") - timedelta(seconds=seconds))
    timer.start_due_rescans()


def test_a_new_file_appears_once_the_interval_has_passed(library):
    library.put("a.png")
    library.scan()
    library.put("heron.png")
    let_pass(14 * 60)
    assert library.work() == []
    let_pass(2 * 60)
    timer.start_due_rescans()
    assert [job.counts for job in library.work()] == [{"added": 1, "unchanged": 1}]
    assert library.find("heron") == ["heron.png"]


def test_a_source_that_is_slow_to_scan_waits_fifty_times_as_long(library):
    library.put("a.png")
    library.scan()
    assert Source.objects.get().scan_seconds > 0
    Source.objects.update(scan_seconds=100)
    let_pass(4900)
    assert library.work() == []
    let_pass(200)
    assert len(library.work()) == 1


@given(st.lists(st.floats(0, 10_000), max_size=30), st.integers(1, 3600))
def test_all_rescans_together_take_at_most_a_fiftieth_of_the_time(costs, interval):
    waits = timer.waits(dict(enumerate(costs)), interval)
    assert sum(cost / waits[key] for key, cost in enumerate(costs)) <= 0.02 + 1e-9
    assert all(wait >= interval for wait in waits.values())


def test_a_slow_source_does_not_delay_a_quick_one():
    waits = timer.waits({1: 600, 2: 0.1}, 900)
    assert waits == {1: pytest.approx(30_000, rel=0.01), 2: 900}


def test_timed_rescans_can_be_turned_off_or_cancelled(library, settings):
    library.put("a.png")
    library.scan()
    let_pass(1000)
    assert cancel_job(Job.objects.get(state="queued"))
    timer.start_due_rescans()
    settings.SPARSESEARCH_RESCAN_INTERVAL = 0
    let_pass(10**6)
    assert library.work() == []


def test_rescans_that_find_nothing_do_not_pile_up_as_jobs(library):
    library.put("a.png")
    library.scan()
    library.put("b.png")
    for _ in range(4):
        let_pass(1000)
        library.work()
    counts = (
        Job.objects.filter(kind="rescan_images").order_by("pk").values_list("counts", flat=True)
    )
    assert list(counts) == [{"added": 1, "unchanged": 1}, {"unchanged": 2}]


def test_a_timed_rescan_does_not_remove_a_picture_that_is_half_saved(library):
    library.put("a.png")
    library.scan()
    before = library.ids()
    library.put("a.png", picture()[:30])
    let_pass(1000)
    assert library.work()[0].skipped.count() == 1
    assert library.ids() == before


@pytest.mark.parametrize("by", ["folder", "name", "id", "absent folder"])
def test_remove_source_takes_a_folder_a_name_or_an_id(library, by):
    file, _ = library.fill("x/a.png", "y/b.png")
    library.scan(library / "x", library / "y")
    if by == "absent folder":
        shutil.rmtree(file.parent)
    typed = {"name": "x", "id": Source.objects.get(name="x").pk}.get(by, f"{file.parent}/")
    assert library.run("remove_source", typed) == "Removed x and its 1 picture.\n"
    assert (set(library.ids()), len(library.stored())) == ({"b.png"}, 1)
    assert file.exists() == (by != "absent folder")


def test_remove_source_guesses_nothing(library, monkeypatch):
    library.fill("x/deep/a.png", "y/b.png")
    library.scan(library / "x", library / "y")
    monkeypatch.chdir(library / "x")
    for typed in ("", "typo", library / "x/deep"):
        with pytest.raises(CommandError, match=r"No source has .* The sources are \d+: x "):
            library.run("remove_source", typed)
    Source.objects.update(name="same")
    with pytest.raises(CommandError, match="several sources"):
        library.run("remove_source", "same")
    assert Image.objects.count() == 2


def test_remove_source_deletes_uploads_only_when_told_to(library):
    with library.put("a.png").open("rb") as file:
        add_upload(file, "a.png")
    with pytest.raises(CommandError, match="--delete-uploads"):
        library.run("remove_source", "Uploads")
    report = json.loads(library.run("remove_source", "Uploads", "--delete-uploads", "--json"))
    assert (report["removed"], library.stored("originals")) == (1, set())
