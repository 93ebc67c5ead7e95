"""A file that is gone makes its picture missing, and no work on it is lost."""

import io
import shutil
from datetime import timedelta

import pytest
from django.db.models import F
from PIL import Image as Pillow
from PIL import ImageEnhance, ImageOps

from imagesearch.ingest.scan.jobs import ScanJob
from imagesearch.ingest.single_upload import add_upload
from imagesearch.library import missing
from imagesearch.library.boards import load, shown_on
from imagesearch.library.deleting import delete_images
from imagesearch.library.hidden import new_row
from imagesearch.matching import pictures_changed
from imagesearch.models import Image, Source
from imagesearch.models.boards import Board
from tests.imagesearch.edits import edit_image
from tests.imagesearch.ingest.drives import Drive, photo
from tests.imagesearch.ingest.support import put_on_a_board


def fill(library, *paths):
    return [library.put(path, photo(number)) for number, path in enumerate(paths)]


def work_on(path, **edits):
    image = Image.objects.get(path=path)
    edit_image(image, edits or {"title": "Heron", "keywords": ["wader"]})
    put_on_a_board(image.pk)
    return image.pk


def worked_on(library):
    """The id and path of the one picture that has the title, the keyword and the board place."""
    (shown,) = shown_on(Board.objects.get())
    image = Image.objects.get(pk=shown.image_id)
    assert library.find("heron wader", board=Board.objects.get().pk) == [image.name]
    return image.pk, image.path


def hide(path, keeper):
    copy, keeper = Image.objects.get(path=path), Image.objects.get(path=keeper)
    new_row(copy, keeper).save()
    pictures_changed([copy.pk])


def changes(report):
    return {
        name: report[name] for name in ("added", "updated", "renamed", "removed") if report[name]
    }


def edited(content, edit, kind="JPEG"):
    edit(Pillow.open(io.BytesIO(content))).save(file := io.BytesIO(), kind)
    return file.getvalue()


def test_a_missing_picture_leaves_searches_and_keeps_everything(library):
    file, _ = fill(library, "a.jpg", "b.jpg")
    library.scan()
    key = work_on("a.jpg")
    file.unlink()

    report = library.scan()

    assert (changes(report), report["images"], library.find("heron")) == ({"removed": 1}, 1, [])
    image = Board.objects.get().items.get().image
    assert (image.pk, image.title, bool(image.missing_since)) == (key, "Heron", True)
    assert image.thumbnail in library.stored()
    assert changes(library.scan()) == {}


def test_a_linked_drive_is_unmounted_for_two_scans(library, tmp_path, monkeypatch):
    drive = Drive(tmp_path / "drive", monkeypatch)
    (library / "linked").symlink_to(drive.mount_point)
    fill(library, "linked/a.jpg", "b.jpg")
    library.scan()
    key = work_on("linked/a.jpg")
    drive.unmount()
    for _ in range(2):
        report = library.scan()
        assert changes(report) == {}
        assert "drive that was mounted there is absent" in report["warnings"][0]
    drive.mount()
    library.scan()
    assert worked_on(library) == (key, "linked/a.jpg")


@pytest.mark.parametrize("stray", ["stray.jpg", "a.jpg"])
def test_a_stray_picture_lands_where_the_absent_folder_was(library, tmp_path, stray):
    fill(library, "a.jpg", "b.jpg")
    library.scan()
    ids, key = library.ids(), work_on("a.jpg")
    library.root.rename(tmp_path / "away")
    library.put(stray, photo(9))
    assert library.scan()["images"] == 1
    shutil.rmtree(library.root)
    (tmp_path / "away").rename(library.root)
    library.scan()
    assert (worked_on(library), library.ids()) == ((key, "a.jpg"), ids)


def test_a_scan_runs_midway_through_restoring_a_backup(library):
    paths = ("first.jpg", "x/half.jpg", "y/later.jpg")
    fill(library, *paths)
    library.scan()
    ids, key = library.ids(), work_on("y/later.jpg")
    shutil.rmtree(library.root)
    library.put("first.jpg", photo(0))
    library.put("x/half.jpg", photo(1)[:200])
    assert changes(library.scan()) == {"removed": 2}
    fill(library, *paths)
    assert (changes(library.scan()), library.decoded) == ({"added": 2}, [])
    assert (worked_on(library), library.ids()) == ((key, "y/later.jpg"), ids)


@pytest.mark.parametrize("back", ["one/x", "one/renamed", "two/x", "new source"])
def test_a_sub_folder_is_moved_out_and_comes_back_anywhere(library, tmp_path, back):
    fill(library, "one/x/a.jpg", "one/b.jpg", "two/c.jpg")
    library.scan(library / "one", library / "two")
    key = work_on("x/a.jpg")
    (library / "one/x").rename(tmp_path / "away")
    library.scan(library / "one")
    (tmp_path / "away").rename(library / back)
    assert (library.scan(library / back.partition("/")[0])["added"], library.decoded) == (1, [])
    assert worked_on(library) == (key, f"{back}/a.jpg".partition("/")[2])


@pytest.mark.parametrize("rating", [None, 4])
def test_a_folder_is_copied_and_scanned_and_the_old_one_is_deleted(library, rating):
    fill(library, "old/a.jpg")
    library.put("new/a.jpg", photo(0, rating))
    library.scan()
    work_on("old/a.jpg")
    shutil.rmtree(library / "old")
    library.scan()
    assert worked_on(library)[1] == "new/a.jpg"


def test_a_stand_in_shows_the_latest_of_both_logs_and_nothing_is_moved(library):
    gone, _ = library.put("a.jpg", photo(0)), library.put("b.jpg", photo(0))
    library.scan()
    key = work_on("a.jpg", title="Heron", caption="Fishing")
    work_on("b.jpg", title="Egret")
    other = Board.objects.create(owner=Board.objects.get().owner, name="Other")
    other.items.create(image_id=key, note="Cover")
    gone.unlink()
    library.scan()

    stand_in = Image.objects.get()
    assert (stand_in.title, stand_in.caption) == ("Egret", "Fishing")
    assert [(each.image_id, each.note) for each in shown_on(other)] == [(stand_in.pk, "Cover")]
    # Where both are on a board, each keeps its own item.
    assert [each.is_missing for each in shown_on(Board.objects.get(name="Keep"))] == [True, False]
    assert (Image.with_missing.get(pk=key).title, other.items.get().image_id) == ("Heron", key)


@pytest.mark.parametrize("scans", [["one", "two"], ["two", "one"]])
@pytest.mark.parametrize("to", ["one", "two"])
def test_a_file_is_renamed_and_rated_between_two_scans(library, to, scans):
    file, *_ = fill(library, "one/a.jpg", "one/b.jpg", "two/c.jpg")
    library.scan(library / "one", library / "two")
    key = work_on("a.jpg")
    file.unlink()
    library.put(f"{to}/renamed.jpg", photo(0, rating=4))
    reports = {name: changes(library.scan(library / name)) for name in scans}
    assert worked_on(library) == (key, "renamed.jpg")
    assert (Image.objects.get(pk=key).rating, Image.with_missing.count()) == (4, 3)
    if to == "one":
        assert reports == {"one": {"updated": 1}, "two": {}}


def test_a_file_is_rated_while_it_is_away(library):
    file, _ = fill(library, "a.jpg", "b.jpg")
    library.scan()
    key = work_on("a.jpg")
    file.unlink()
    library.scan()
    library.put("back.jpg", photo(0, rating=4))
    assert changes(library.scan()) == {"added": 1}
    assert worked_on(library) == (key, "back.jpg")


@pytest.mark.parametrize("batch_size", [1, 64])
@pytest.mark.parametrize("order", [(1, 0, 2), (9, 0, 1, 2), (1, 2, 0)])
def test_files_are_renumbered_and_rated(library, monkeypatch, order, batch_size):
    monkeypatch.setattr(ScanJob, "batch_size", batch_size)
    fill(library, "0.jpg", "1.jpg", "2.jpg")
    library.scan()
    for number in range(3):
        work_on(f"{number}.jpg", title=f"Photo {number}")
    for position, number in enumerate(order):
        library.put(f"{position}.jpg", photo(number, rating=4))
    library.scan()
    titles = {each.image.path: each.image.title for each in load(shown_on(Board.objects.get()))}
    assert titles.items() >= {(f"{order.index(n)}.jpg", f"Photo {n}") for n in range(3)}


@pytest.mark.parametrize("length", [0, 200])
@pytest.mark.parametrize("after", [photo(0), photo(0, rating=4), photo(9)], ids=range(3))
def test_a_file_is_empty_or_cut_short_for_one_scan(library, length, after):
    fill(library, "a.jpg", "b.jpg")
    library.scan()
    key = work_on("a.jpg")
    library.put("a.jpg", photo(0)[:length])
    assert changes(library.scan()) == {"removed": 1}
    library.put("a.jpg", after)
    assert library.scan()["skipped"] == {}
    assert worked_on(library) == (key, "a.jpg")


@pytest.mark.parametrize(
    "keeper",
    [photo(0), edited(photo(0), lambda p: p.resize((96, 72)))],
    ids=["identical", "larger"],
)
def test_a_hidden_copy_with_work_is_deleted(library, keeper):
    extra, _ = library.put("extra.jpg", photo(0)), library.put("keeper.jpg", keeper)
    library.scan()
    work_on("extra.jpg")
    hide("extra.jpg", "keeper.jpg")
    assert library.find("heron wader", board=Board.objects.get().pk) == ["keeper.jpg"]
    extra.unlink()
    library.scan()
    assert worked_on(library)[1] == "keeper.jpg"


def test_a_hidden_copy_stands_in_while_its_keeper_is_missing(library):
    keeper, _ = library.put("keeper.jpg", photo(0)), library.put("extra.jpg", photo(0))
    library.scan()
    key = work_on("keeper.jpg")
    hide("extra.jpg", "keeper.jpg")
    keeper.unlink()
    library.scan()
    assert worked_on(library)[1] == "extra.jpg"
    library.put("keeper.jpg", photo(0))
    library.scan()
    assert (worked_on(library), library.indexed()) == ((key, "keeper.jpg"), [key])


def test_a_mirror_image_is_another_picture(library):
    original = edited(photo(0), lambda picture: picture, "PNG")
    file, _ = library.put("a.png", original), library.put("b.jpg", photo(1))
    library.scan()
    key = work_on("a.png")
    file.unlink()
    library.put("mirrored.png", edited(original, ImageOps.mirror, "PNG"))
    assert changes(library.scan()) == {"added": 1, "removed": 1}
    assert (
        Image.objects.get(path="mirrored.png").pixel_key == Image.with_missing.get(pk=key).pixel_key
    )
    assert library.find("heron") == []


@pytest.mark.parametrize("is_retouched", [True, False])
def test_new_pixels_at_a_missing_pictures_path_take_its_work_only_if_alike(library, is_retouched):
    file, _ = fill(library, "a.jpg", "b.jpg")
    library.scan()
    work_on("a.jpg")
    file.unlink()
    library.scan()
    darker = edited(photo(0), lambda picture: ImageEnhance.Brightness(picture).enhance(0.7))
    library.put("a.jpg", darker if is_retouched else photo(9))
    library.scan()
    assert library.find("heron") == ["a.jpg"] * is_retouched


def test_retouching_a_picture_gives_nothing_to_its_backup(library):
    library.put("a.jpg", photo(0))
    library.put("backup.jpg", photo(0))
    library.scan()
    key = work_on("a.jpg")
    library.put("a.jpg", edited(photo(0), ImageOps.grayscale))
    library.scan()
    assert worked_on(library) == (key, "a.jpg")


def test_a_missing_picture_can_come_back_as_an_upload(library):
    file, _ = fill(library, "a.jpg", "b.jpg")
    library.scan()
    key = work_on("a.jpg")
    file.unlink()
    library.scan()
    image = add_upload(io.BytesIO(photo(0)), "sent.jpg")
    assert (image.pk, image.title, image.open_original().read()) == (key, "Heron", photo(0))


def test_a_single_file_comes_back_at_the_next_timed_scan(library):
    file, other = fill(library, "a.jpg", "b.jpg")
    library.scan(file, other)
    key = work_on("a.jpg")
    file.unlink()
    library.rescan(Source.objects.get())
    assert set(library.ids()) == {"b.jpg"}
    library.put("a.jpg", photo(0))
    library.rescan(Source.objects.get())
    assert worked_on(library) == (key, "a.jpg")


def test_missing_pictures_outlast_a_takeover_of_their_source(library):
    file, _ = fill(library, "x/a.jpg", "x/b.jpg")
    library.scan(library / "x")
    key = work_on("a.jpg")
    file.unlink()
    library.scan(library / "x")
    library.scan()
    assert Image.with_missing.missing().get().path == "x/a.jpg"
    library.put("x/a.jpg", photo(0))
    library.scan()
    assert worked_on(library) == (key, "x/a.jpg")


def test_only_pictures_without_work_expire(library, committing):
    files = fill(library, "plain.jpg", "titled.jpg", "collected.jpg", "keeper.jpg", "stays.jpg")
    files.insert(0, library.put("extra.jpg", photo(4)))
    library.put("small.jpg", photo(9))
    library.scan()
    edit_image(Image.objects.get(path="titled.jpg"), {"title": "Heron"})
    put_on_a_board(library.ids()["collected.jpg"])
    hide("extra.jpg", "stays.jpg")
    hide("small.jpg", "keeper.jpg")
    for file in files[:-1]:
        file.unlink()
    library.scan()

    def left_after(days):
        Image.with_missing.update(missing_since=F("missing_since") - timedelta(days=days))
        with committing():
            missing.delete_expired()
        return set(Image.with_missing.missing().values_list("path", flat=True))

    assert len(left_after(29)) == 5
    assert left_after(2) == {"titled.jpg", "collected.jpg", "keeper.jpg"}
    assert library.stored() == set(Image.with_missing.values_list("thumbnail", flat=True))


def test_removing_a_source_says_what_carries_work_and_passes_it_to_copies(library):
    fill(library, "old/a.jpg", "old/b.jpg")
    library.put("new/copy.jpg", photo(0))
    library.scan(library / "old", library / "new")
    work_on("a.jpg")
    library.run("remove_source", "old")
    assert "1 picture in old carries work" in library.errors
    assert worked_on(library)[1] == "copy.jpg"


@pytest.mark.parametrize("scans", [["one", "two"], ["two", "one"]])
@pytest.mark.parametrize("rating", [None, 4])
def test_a_deleted_picture_stays_out_when_its_file_moves_to_another_source(library, scans, rating):
    file, *_ = fill(library, "one/a.jpg", "one/b.jpg", "two/c.jpg")
    library.scan(library / "one", library / "two")
    delete_images([library.ids()["a.jpg"]])
    file.unlink()
    moved = library.put("two/moved.jpg", photo(0, rating))
    for name in scans * 2:
        assert library.scan(library / name)["images"] == 2
    assert library.scan(moved)["images"] == 3


@pytest.mark.parametrize(
    "meanwhile", [None, b"", photo(0, rating=4)], ids=["away", "empty", "rated"]
)
def test_a_deleted_picture_stays_out_whatever_one_scan_sees(library, meanwhile):
    fill(library, "x/a.jpg", "b.jpg")
    library.scan()
    delete_images([library.ids()["x/a.jpg"]])
    shutil.rmtree(library / "x")
    if meanwhile is not None:
        library.put("x/a.jpg", meanwhile)
    assert library.scan()["images"] == 1
    library.put("x/a.jpg", photo(0))
    assert library.scan()["images"] == 1
    library.put("x/a.jpg", photo(9))
    assert library.scan()["images"] == 2


def test_the_advice_for_a_folder_that_is_gone_keeps_the_work(library, tmp_path):
    fill(library, "a.jpg")
    library.scan()
    key = work_on("a.jpg")
    library.root.rename(tmp_path / "moved")
    (warning,) = library.scan()["warnings"]
    assert warning.index("add it at its new path") < warning.index("remove them")
    library.scan(tmp_path / "moved")
    assert worked_on(library) == (key, "a.jpg")
