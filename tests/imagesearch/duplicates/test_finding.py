import json
import os

import PIL.Image
import pytest
from PIL import ImageOps

from imagesearch.duplicates import comparing, job
from imagesearch.models import Image
from imagesearch.models.duplicates import CheckedPicture, Comparison
from imagesearch.models.matching import Descriptor
from sparsesearch.django.errors import JobError
from sparsesearch.django.jobs import cancel_job
from sparsesearch.django.models import Job
from sparsesearch.django.workers.pool import run_job
from sparsesearch.errors import EngineUnavailableError
from tests.imagesearch.boards.support import csv_rows
from tests.imagesearch.duplicates.support import enlarged_crop, find, framed, halved, paths, photo


@pytest.fixture
def compared(monkeypatch):
    """The names of the pictures that were searched for."""
    names, find_copies = [], comparing.find_copies

    def recording(images):
        names.extend(image.name for image in images)
        return find_copies(images)

    monkeypatch.setattr(comparing, "find_copies", recording)
    return names


def test_the_command_lists_groups_by_saving_with_the_keeper_first(library, tmp_path):
    files = {
        "a/crop.jpg": photo(0, enlarged_crop),
        "a/framed.jpg": photo(0, framed),
        "a/grey.jpg": photo(0, ImageOps.grayscale),
        "a/small.jpg": photo(0, halved),
        "z/original.jpg": photo(0),
        "=one.jpg": photo(1, halved),
        "twin.jpg": photo(1, halved),
        "other.jpg": photo(2),
    }
    before = {path: library.put(path, content).stat() for path, content in files.items()}
    library.scan()
    Image.objects.filter(name="twin.jpg").update(caption="Has the richer metadata")

    answer = json.loads(library.run("find_duplicates", "--json", "--csv", tmp_path / "list.csv"))

    edits, twins = answer["groups"]
    found = {image["path"]: image for image in edits["images"]}
    assert list(found) == [
        f"{name}.jpg" for name in ["z/original", "a/grey", "a/small", "a/framed", "a/crop"]
    ]
    assert "cropped" in found["a/crop.jpg"]["differences"]
    assert found["a/small.jpg"]["differences"] == ["smaller"]
    assert found["a/small.jpg"]["full_path"] == str(library / "a/small.jpg")
    assert edits["saving"] == sum(len(files[path]) for path in files if path.startswith("a/"))
    assert (edits["identical"], twins["identical"]) == (False, True)
    assert [image["name"] for image in twins["images"]] == ["twin.jpg", "=one.jpg"]
    rows = csv_rows((tmp_path / "list.csv").read_bytes())
    assert [(row["group"], row["keep"], row["name"]) for row in rows[-2:]] == [
        ("2", "yes", "twin.jpg"),
        ("2", "no", "'=one.jpg"),
    ]
    assert f"keep    {library / 'z/original.jpg'}" in library.run("find_duplicates")
    for path, status in before.items():
        assert (library / path).stat().st_ctime_ns == status.st_ctime_ns


@pytest.mark.parametrize(
    ("original", "copy", "days_older"),
    [("IMG_1.jpg", "img_1-edited.jpg", 0), ("b.jpg", "a.jpg", 1)],
)
def test_of_two_alike_the_keeper_has_the_first_name_or_the_older_file(
    library, original, copy, days_older
):
    first = library.put(original, photo(0))
    second = library.put(copy, photo(0, ImageOps.mirror) + bytes(9999))
    os.utime(first, (10**9, 10**9))
    os.utime(second, (10**9, 10**9 + days_older * 86_400 - 60))

    assert find(library) == [[original, copy]]


def test_an_empty_library_has_none(library):
    assert library.command("find_duplicates").strip() == "No duplicates."
    assert json.loads(library.command("find_duplicates", "--json")) == {"groups": [], "similar": []}


def test_later_runs_compare_only_new_content(library, compared):
    library.put("small.jpg", photo(0, halved))
    library.put("other.jpg", photo(1))
    assert find(library) == []

    compared.clear()
    for name in ("large.jpg", "large too.jpg"):
        library.put(name, photo(0))
    library.put("other too.jpg", photo(1))

    assert sorted(map(len, find(library))) == [2, 3]
    assert compared in (["large.jpg"], ["large too.jpg"])
    assert not job.is_due()
    assert job.refresh() is None


def test_many_blank_files_take_few_searches(library, monkeypatch):
    searched, copies_of = [], comparing.copy.copies_of
    monkeypatch.setattr(
        comparing.copy, "copies_of", lambda ids: searched.extend(ids) or copies_of(ids)
    )
    monkeypatch.setattr(comparing, "_SEARCHES_AT_ONCE", 2)
    monkeypatch.setattr(job, "PICTURES_AN_ITEM", 8)
    for number in range(30):
        blank = PIL.Image.new("RGB", (64, 48), "white")
        blank.save(library / f"blank {number}.jpg", comment=str(number))
    library.put("large.jpg", photo(0))
    library.put("small.jpg", photo(0, halved))

    assert sorted(map(len, find(library))) == [2, 30]
    assert len(searched) <= 6


def test_groups_follow_changed_and_deleted_files(library):
    for name, content in [("a", photo(0)), ("b", photo(0, halved)), ("c", photo(0, halved))]:
        library.put(f"{name}.jpg", content)
    assert find(library) == [["a.jpg", "b.jpg", "c.jpg"]]

    (library / "a.jpg").unlink()
    assert find(library) == [["b.jpg", "c.jpg"]]
    assert Comparison.objects.count() == 1  # The missing file may come back.

    library.put("c.jpg", photo(1))
    assert find(library) == []


def test_an_interrupted_job_goes_on_where_it_stopped(library, compared, monkeypatch):
    for name, content in [("a", photo(0)), ("b", photo(1)), ("c", photo(0, halved))]:
        library.put(f"{name}.jpg", content)
    library.scan()
    monkeypatch.setattr(job, "PICTURES_AN_ITEM", 1)
    recording = comparing.find_copies

    def failing(images):
        if compared:
            raise EngineUnavailableError("The engine is away.")
        return recording(images)

    monkeypatch.setattr(comparing, "find_copies", failing)
    with pytest.raises(JobError, match="engine is away"):
        run_job(job.FindDuplicatesJob.name, {})
    assert CheckedPicture.objects.count() == 1
    monkeypatch.setattr(comparing, "find_copies", recording)

    assert find(library) == [["a.jpg", "c.jpg"]]
    assert sorted(compared) == ["a.jpg", "b.jpg", "c.jpg"]


def test_pictures_from_an_earlier_release_are_described_first(library):
    library.put("a.jpg", photo(0))
    library.put("b.jpg", photo(0, halved))
    library.scan()
    Descriptor.objects.all().delete()

    assert job.refresh().kind == "describe_pictures"
    library.command("find_duplicates")

    assert paths() == [["a.jpg", "b.jpg"]]


def test_identical_files_are_found_even_without_a_thumbnail(library, settings):
    for name in ("a.jpg", "b.jpg"):
        library.put(name, photo(0))
    library.scan()
    Descriptor.objects.all().delete()
    (settings.MEDIA_ROOT / Image.objects.first().thumbnail).unlink()

    library.command("find_duplicates")

    assert paths() == [["a.jpg", "b.jpg"]]
    assert job.refresh() is None


def test_a_cancelled_job_is_not_restarted_by_a_reload(library, admin_client):
    library.put("a.jpg", photo(0))
    library.scan()
    assert "Looking for duplicates" in admin_client.get("/duplicates/").text
    searches = Job.objects.filter(kind=job.FindDuplicatesJob.name)
    cancel_job(searches.get())

    assert "was cancelled" in admin_client.get("/duplicates/").text
    assert "Looking for duplicates" in admin_client.post("/duplicates/", follow=True).text
    assert searches.count() == 2
