"""Pictures as release 1.0.0 stored them. tests/upgrade/ opens a real data folder."""

import io
import shutil
from importlib import import_module

import pytest
from django.apps import apps
from PIL import Image as Pillow

from imagesearch.decode.versions import DECODER_VERSION
from imagesearch.features import UnreadableImageError
from imagesearch.ingest import job as ingest_job
from imagesearch.ingest.single_upload import add_upload
from imagesearch.ingest.upgrade import start_upgrade
from imagesearch.library.deleting import drop_images
from imagesearch.models import Image, LeftOutFile, Source
from tests.imagesearch.ingest.support import picture, put_on_a_board
from tests.imagesearch.ingest.test_precedence import DESCRIBED
from tests.imagesearch.metadata.support import xmp
from tests.imagesearch.pictures import saved

OLD_PALETTE = [["#123456", 1.0]]
# Release 1.0.0 took the first frame of an animation.
ANIMATION = saved(
    Pillow.new("RGB", (8, 8)),
    "GIF",
    save_all=True,
    append_images=[Pillow.new("RGB", (8, 8), "red")],
)


def age():
    """Leave the rows as the migrations do."""
    unread = {"title": "", "author": "", "keywords": [], "taken_at": None, "layers": {}}
    Image.objects.update(
        **unread, metadata_stamp=None, decoder_version=0, needs_upgrade=True, palette=OLD_PALETTE
    )
    LeftOutFile.objects.update(decoder_version=0)


def upgrade(library):
    start_upgrade()
    return library.work()


def test_metadata_and_palettes_are_redone_once_and_without_decoding(library, monkeypatch):
    library.put("a.jpg", DESCRIBED)
    library.fill("b.png")
    library.put("b.xmp", xmp(dc_subject=["egret"]))
    library.scan()
    add_upload(io.BytesIO(DESCRIBED), "sent.jpg")
    age()

    assert [job.done for job in upgrade(library)] == [3]

    assert library.decoded == []
    assert (library.find("heron"), library.find("egret")) == (["a.jpg", "sent.jpg"], ["b.png"])
    assert OLD_PALETTE not in Image.objects.values_list("palette", flat=True)
    monkeypatch.setattr(ingest_job, "read_metadata", None)
    assert (upgrade(library), library.scan()["unchanged"]) == ([], 2)


def test_old_edits_and_credits_win_over_the_metadata_that_is_read(library):
    for name in ("edited.jpg", "credited.jpg"):
        library.put(name, DESCRIBED)
    library.scan()
    age()
    Image.objects.filter(name="edited.jpg").update(title="Mine", edited=True)
    Image.objects.filter(name="credited.jpg").update(title="From a table that is gone")
    library.put("credits.csv", "file,title\nedited.jpg,Table")
    upgrade(library)
    library.scan()
    assert sorted(Image.objects.values_list("title", "keywords")) == [
        ("From a table that is gone", ["heron"]),
        ("Mine", ["heron"]),
    ]


def test_with_its_drive_absent_a_picture_gets_its_palette_now_and_its_words_later(library):
    library.put("a.jpg", DESCRIBED)
    library.scan()
    age()
    away = shutil.move(library.root, library.root.with_name("away"))
    assert not upgrade(library)[0].notes.exists()
    assert (Image.objects.get().palette != OLD_PALETTE, upgrade(library)) == (True, [])
    shutil.move(away, library.root)
    library.scan()
    assert (library.find("heron"), library.decoded) == (["a.jpg"], [])


@pytest.mark.parametrize("background_first", [False, True])
def test_the_next_rescan_decodes_only_what_can_differ(library, background_first):
    library.put("plain.jpg", DESCRIBED)
    library.put("moving.gif", ANIMATION)
    library.put("turned.png", picture(size=(48, 32)))
    library.scan()
    age()
    library.put("turned.xmp", xmp(tiff_Orientation=6))
    ids, old = library.ids(), Image.objects.get(name="moving.gif")
    board = put_on_a_board(old.pk)
    Image.objects.filter(pk=old.pk).update(title="Mine", edited=True)
    if background_first:
        upgrade(library)
        assert library.decoded == []

    library.scan()

    assert (sorted(library.decoded), library.ids()) == (["moving.gif", "turned.png"], ids)
    new = board.items.get().image
    assert (new.title, new.thumbnail != old.thumbnail) == ("Mine", True)
    assert library.stored() == set(Image.objects.values_list("thumbnail", flat=True))
    states = set(Image.objects.values_list("decoder_version", "needs_upgrade"))
    assert states == {(DECODER_VERSION, False)}
    assert (library.scan()["unchanged"], library.decoded) == (3, [])


def test_an_upload_that_can_differ_is_decoded_in_the_background(library):
    add_upload(io.BytesIO(ANIMATION), "moving.gif")
    age()
    upgrade(library)
    assert (library.decoded, Image.objects.get().name) == (["moving.gif"], "moving.gif")


def test_files_that_were_left_out_are_tried_once_more(library):
    library.fill("was unreadable.png", "was no picture", "was deleted.png")
    library.put("still bad.png", "text")
    library.scan()
    for image, reason in zip(
        Image.objects.order_by("path"), ["deleted", "other", "unreadable"], strict=True
    ):
        fields = {name: getattr(image, name) for name in ("source", "path", "size", "stamp")}
        LeftOutFile.objects.create(reason=reason, **fields)
        drop_images([image.pk])
    age()
    assert library.scan()["added"] == 2
    assert sorted(library.decoded) == ["still bad.png", "was no picture", "was unreadable.png"]
    assert (list(library.scan()["skipped"]), library.decoded) == (["still bad.png"], [])


def test_a_picture_that_the_new_decoder_refuses_is_kept(library, monkeypatch):
    library.put("moving.gif", ANIMATION)
    library.scan()
    age()

    def refuse(file, name, **options):
        raise UnreadableImageError(name, "no")

    monkeypatch.setattr(ingest_job, "describe", refuse)
    assert "kept as it was" in library.scan()["skipped"]["moving.gif"]
    assert library.scan()["unchanged"] == 1


def test_a_source_that_was_named_by_its_whole_path_gets_a_short_name_of_its_own(db):
    for name in ("photos", "/photos", "/srv/photos"):
        Source.objects.create(kind="folder", name=name, root=name)
    import_module("imagesearch.migrations.0005_upgrade_from_1_0").mark_for_upgrade(apps, None)
    assert [source.name for source in Source.objects.all()] == [
        "photos",
        "photos (2)",
        "photos (3)",
    ]
