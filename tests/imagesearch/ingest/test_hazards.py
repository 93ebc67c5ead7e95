import errno
import os
import shutil
import tracemalloc

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.features import MAX_BYTES
from imagesearch.ingest import job as ingest_job
from imagesearch.models import Image, LeftOutFile
from imagesearch.tags import source_tag
from sparsesearch.filters import MAX_NAME_BYTES
from tests.imagesearch.ingest.support import picture


def deny(monkeypatch, function, path):
    """Tests may run as root, whom file modes do not stop."""
    real = getattr(os, function)

    def guarded(target, *arguments, **options):
        if str(target) == str(path):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(target, *arguments, **options)

    monkeypatch.setattr(os, function, guarded)


def test_odd_names_are_indexed_and_can_be_opened_again(library):
    names = [os.fsdecode(b"\xfcber/caf\xe9.png"), "caf%E9.png", "new\nline.png", "SHOUT.JPG"]
    contents = {file.read_bytes() for file in library.fill(*names)}
    assert library.scan()["added"] == 4
    assert library.scan()["unchanged"] == 4
    assert library.find("cafe") == ["café.png"]
    for image in Image.objects.all():
        with image.open_original() as file:
            contents.remove(file.read())


def test_the_root_itself_need_not_be_utf8(library):
    file = library.put(os.fsdecode(b"\xe9t\xe9/a.png"))
    library.scan(file.parent)
    assert Image.objects.get().source.name == "été"


def test_pictures_are_found_by_content_and_other_files_pass_quietly(library):
    library.fill("no suffix", "really a picture.txt")
    for name in ("notes.txt", "a.xmp", "Thumbs.db", ".DS_Store", "film.mp4"):
        library.put(name, "something else")
    report = library.scan()
    assert (report["added"], report["skipped"], report["warnings"]) == (2, {}, [])


def test_bins_and_hidden_folders_are_ignored(library):
    library.fill("a.png", "@eaDir/a.png/THUMB.jpg", "x/#recycle/b.png", ".thumbnails/c.png")
    library.put("._a.png", b"\0\5\x16\7")
    assert library.scan()["skipped"] == {}
    assert set(library.ids()) == {"a.png"}


def test_loops_and_links_within_the_library_add_nothing(library, tmp_path):
    library.put("x/a.png")
    (tmp_path / "outside.png").write_bytes(picture())
    links = {"x/up": "..", "top": "..", "same": "x", "b.png": "x/a.png", "p": "q", "q": "p"}
    for link, target in links.items():
        (library / link).symlink_to(target)
    (library / "dangling.png").symlink_to("nowhere")
    assert "leads nowhere" in library.scan()["skipped"]["dangling.png"]
    assert set(library.ids()) == {"x/a.png"}


def test_links_out_of_the_library_are_followed_once(library):
    library.fill("main/a.png", "other/b.png", "other/deep/c.png", "loose.png")
    links = {"0.png": "other/b.png", "1": "other/deep", "2": "other", "3": "other"}
    for link, target in {**links, "4.png": "loose.png", "5.png": "loose.png"}.items():
        (library / "main" / link).symlink_to(library / target)
    (library / "other/back").symlink_to(library / "main")

    library.scan(library / "main")
    assert set(library.ids()) == {"a.png", "0.png", "1/c.png", "4.png"}
    assert library.scan(library / "main/1")["images"] == 4


def test_a_link_to_a_drive_that_is_absent_drops_nothing(library):
    library.fill("main/a.png", "drive/b.png")
    (library / "main/drive").symlink_to(library / "drive")
    library.scan(library / "main")
    shutil.rmtree(library / "drive")
    report = library.scan(library / "main")
    assert report["images"] == 2
    assert "leads nowhere" in report["warnings"][0]


def test_pipes_are_never_waited_on(library):
    library.put("a.png")
    os.mkfifo(library / "pipe.jpg")
    os.mkfifo(library / "pipe")
    os.mkfifo(library / "credits.csv")
    assert list(library.scan()["skipped"]) == ["pipe.jpg"]
    assert "pipe" in library.scan(library / "pipe")["skipped"]["pipe"]


def test_a_file_that_cannot_be_opened_is_kept_and_tried_again(library, monkeypatch):
    library.put("a.png")
    library.scan()
    locked = library.fill("a.png", "b.png")
    with monkeypatch.context() as patch:
        for file in locked:
            deny(patch, "open", file)
        report = library.scan()
    assert "Permission denied" in report["skipped"]["b.png"]
    assert set(library.ids()) == {"a.png"}
    assert (library.scan()["added"], len(library.decoded)) == (1, 2)


def test_a_sub_folder_that_cannot_be_read_drops_nothing(library, monkeypatch):
    _, _, gone = library.fill("a.png", "locked/deep/b.png", "locked out/c.png")
    library.scan()
    gone.unlink()
    deny(monkeypatch, "scandir", library / "locked")
    assert "Permission denied" in library.scan()["warnings"][0]
    assert set(library.ids()) == {"a.png", "locked/deep/b.png"}


@pytest.mark.parametrize("left", ["nothing", "the folder", "a stray file"])
def test_a_root_that_is_missing_or_empty_removes_nothing_and_warns(library, left):
    library.fill("a.png", "x/b.png")
    library.scan()
    shutil.rmtree(library.root)
    if left == "the folder":
        library.root.mkdir()
    elif left == "a stray file":
        library.put("NOT_MOUNTED", "")
    report = library.scan()
    assert report["images"] == 2
    assert "Nothing was removed" in report["warnings"][0]


@pytest.mark.parametrize("mount_point_stays", [True, False])
def test_a_sub_mount_that_is_absent_drops_nothing(library, monkeypatch, mount_point_stays):
    library.fill("a.png", "usb/b.png")
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "ismount", lambda path: path == library / "usb")
        library.scan()
    shutil.rmtree(library / "usb")
    if mount_point_stays:
        (library / "usb").mkdir()
    for _ in range(2):
        report = library.scan()
        assert report["images"] == 2
        assert "drive that was mounted there is absent" in report["warnings"][0]


def test_adding_the_parent_of_an_absent_library_drops_nothing(library):
    _, away = library.fill("a.png", "usb/b.png")
    library.scan(away.parent)
    away.unlink()
    assert library.scan()["images"] == 2


def test_the_data_folder_may_lie_inside_the_library(library, settings):
    library.put("a.png")
    settings.SPARSESEARCH_DATA_DIR = library / "state"
    settings.MEDIA_ROOT = library / "state/media"
    (library / "thumbs").symlink_to(settings.MEDIA_ROOT)
    library.scan()
    assert library.scan()["images"] == 1
    with pytest.raises(CommandError, match="keeps its own files"):
        library.scan(library / "state")


def test_a_very_long_strip_is_indexed(library):
    library.put("strip.jpg", picture(kind="JPEG", size=(790, 36_861)))
    library.scan()
    assert Image.objects.values_list("width", "height").get() == (790, 36_861)


def test_a_path_too_long_to_store_is_listed(library):
    library.fill("a.png", "/".join(["folder" * 30] * 12) + "/b.png")
    assert ["over the limit" in cause for cause in library.scan()["skipped"].values()] == [True]


def test_a_thumbnail_cut_short_by_a_full_disk_is_written_again(library, monkeypatch):
    library.put("a.png")
    save = default_storage.save

    def fill_up(name, content):
        content.truncate(10)
        save(name, content)
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(default_storage, "save", fill_up)
        with pytest.raises(CommandError, match="paused"):
            library.scan()
    assert library.scan()["added"] == 1
    assert default_storage.size(Image.objects.get().thumbnail) > 100
    assert len(library.stored()) == 1


SCAN_WITH_A_FRAGILE_DECODER = """
import os, signal, time
from django.core.management import call_command
from imagesearch.ingest import job as ingest_job

def describe(data, name, describe=ingest_job.describe, **options):
    if name == "kills.png":
        os.kill(os.getpid(), signal.SIGKILL)
    if name == "hangs.png":
        time.sleep(600)
    return describe(data, name, **options)

ingest_job.describe(open("photos/a.png", "rb").read(), "so that imports take none of the limit")
ingest_job.describe = describe
ingest_job.PictureJob.item_timeout = 5
call_command("add_images", "photos")
"""


@pytest.mark.slow
def test_files_that_kill_or_hang_the_decoder_are_skipped_and_remembered(site):
    (site.folder / "photos").mkdir()
    for number, name in enumerate(["a.png", "kills.png", "hangs.png", "z.png"]):
        (site.folder / "photos" / name).write_bytes(picture(number))

    assert site.python(SCAN_WITH_A_FRAGILE_DECODER).startswith("2 added, 2 skipped.")

    skipped = site.json("add_images", "photos")["skipped"]
    assert sorted(entry["name"] for entry in skipped) == ["hangs.png", "kills.png"]
    assert site.json("add_images", "photos", "--retry")["added"] == 2


def test_a_folder_path_past_the_limit_of_a_tag_is_indexed_and_can_be_filtered_by(library):
    deep = "/".join(["写真の整理と保管のための長い名前のついたフォルダです"] * 7)
    library.fill(f"{deep}/a/heron.png", f"{deep}/b/heron 2.png", "heron 3.png")
    assert len(deep.encode()) > 512
    assert library.scan()["added"] == 3
    source = Image.objects.first().source_id
    assert library.find("heron", source=source, folder=deep) == ["heron 2.png", "heron.png"]
    assert library.find("heron", source=source, folder=f"{deep}/a") == ["heron.png"]


@given(folder=st.text("a/é写😀", min_size=1), times=st.integers(1, 200))
def test_a_folder_tag_always_fits_and_is_that_of_release_1_0_where_that_fitted(folder, times):
    plain, tag = f"folder:7:{folder * times}", source_tag(7, folder * times)
    assert len(tag.encode()) <= MAX_NAME_BYTES
    assert (tag == plain) == (len(plain.encode()) <= MAX_NAME_BYTES)


def test_a_file_past_the_size_setting_is_refused_unread(library, settings):
    library.put("big.bmp", picture(1, "BMP", size=(700, 700)))
    settings.SPARSESEARCH_MAX_FILE_BYTES = 10**6
    assert "the limit is 1 MB" in library.scan()["skipped"]["big.bmp"]
    assert LeftOutFile.objects.get().digest == ""
    settings.SPARSESEARCH_MAX_FILE_BYTES = 2 * 10**6
    assert library.scan(library.root, "--retry")["added"] == 1


def test_a_file_past_the_upload_limit_is_added_without_being_held_in_memory(library):
    with library.put("long.tif", picture(kind="TIFF")).open("ab") as file:
        file.truncate(MAX_BYTES + 1)
    library.scan(library.put("warm-up.tif", picture(1, "TIFF")))
    tracemalloc.start()
    try:
        assert library.scan()["added"] == 1
        assert tracemalloc.get_traced_memory()[1] < MAX_BYTES / 2
    finally:
        tracemalloc.stop()


def test_a_picture_that_is_being_rewritten_while_it_is_read_is_kept(library, monkeypatch):
    library.put("a.png")
    library.scan()
    before, describe = library.ids(), ingest_job.describe
    library.put("a.png", b"BM")

    def finish_the_copy(*arguments, **options):
        try:
            return describe(*arguments, **options)
        finally:
            library.put("a.png")

    with monkeypatch.context() as patch:
        patch.setattr(ingest_job, "describe", finish_the_copy)
        assert library.scan()["removed"] == 0
    assert (library.scan()["updated"], library.ids()) == (1, before)
