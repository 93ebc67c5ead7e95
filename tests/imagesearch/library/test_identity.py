"""Work goes to the picture that it was done on, and to no other."""

import pytest

from imagesearch.duplicates.dismissals import Dismissals
from imagesearch.library import identity
from imagesearch.library.deleting import delete_images
from imagesearch.models import Image, LeftOutFile
from imagesearch.models.duplicates import Dismissal
from tests.imagesearch.library.support import (
    at,
    collect,
    edit,
    flag,
    hide,
    on_board,
    product,
    scene,
)


@pytest.fixture(autouse=True)
def _never_empty(library):
    library.put("other.png", scene(9))


def titled(library, path, content):
    library.put(path, content)
    library.scan()
    edit(path, title="Mine")
    collect(path, "Note")
    return at(path).pk


def titles():
    return dict(Image.objects.exclude(title="").values_list("path", "title"))


@pytest.mark.parametrize("is_half_copied", [False, True])
@pytest.mark.parametrize(
    ("own", "stranger"),
    [(product(1), product(2)), (scene(0, redacted=True), scene(0))],
    ids=["same outline", "look-alike"],
)
def test_a_stranger_with_a_missing_pictures_name_gets_nothing(
    library, own, stranger, is_half_copied
):
    key = titled(library, "IMG_1.png", own)
    (library / "IMG_1.png").unlink()
    library.scan()
    for content in [stranger[:100]] * is_half_copied + [stranger]:
        library.put("IMG_1.png", content)
        library.scan()
    assert (titles(), at("IMG_1.png").pk != key) == ({}, True)
    library.put("back.png", own)
    library.scan()
    assert (titles(), on_board()) == ({"back.png": "Mine"}, [("back.png", "Note")])


def test_a_resized_copy_at_a_missing_pictures_path_is_that_picture(library):
    key = titled(library, "a.png", scene(0))
    (library / "a.png").unlink()
    library.scan()
    library.put("a.png", scene(0, size=(128, 96)))
    library.scan()
    assert (at("a.png").pk, titles()) == (key, {"a.png": "Mine"})


@pytest.mark.parametrize(
    "overwriting", [scene(3), flag("Indonesia", "again")], ids=["photo", "flag"]
)
def test_an_overwritten_flag_gives_its_work_only_to_the_same_flag(library, overwriting):
    library.put("indonesia.png", flag("Indonesia"))
    titled(library, "poland.png", flag("Poland"))
    assert at("poland.png").pixel_key == at("indonesia.png").pixel_key
    library.put("poland.png", overwriting)
    library.scan()
    library.put("later.png", flag("Indonesia", "later"))
    library.scan()
    # Indonesia's is another picture, and so no new version.
    kept = {"poland.png": "Mine"} if overwriting == scene(3) else {}
    assert titles() == kept
    library.put("restored.png", flag("Poland", "rated"))
    library.scan()
    assert titles() == kept | {"restored.png": "Mine"}
    assert ("restored.png", "Note") in on_board()


def test_a_deleted_flag_keeps_out_only_the_same_flag(library):
    file = library.put("poland.png", flag("Poland"))
    library.scan()
    delete_images([at("poland.png").pk])
    file.unlink()
    library.put("indonesia.png", flag("Indonesia"))
    library.scan()
    library.put("rated.png", flag("Poland", "rated"))
    library.scan()
    assert set(library.ids()) == {"indonesia.png", "other.png"}


def test_a_hidden_flag_that_is_overwritten_with_another_is_shown(library):
    for name in ("a.png", "b.png"):
        library.put(name, flag("Poland"))
    library.scan()
    hide("b.png", "a.png")
    library.put("b.png", flag("Indonesia"))
    library.scan()
    assert Image.objects.shown().count() == 3


def test_a_dismissal_covers_only_the_same_flag(library):
    for name, content in {
        "a": flag("Poland"),
        "b": flag("Poland", "x"),
        "c": flag("Indonesia"),
    }.items():
        library.put(f"{name}.png", content)
    library.scan()
    known, dismissal = at("a.png"), Dismissal.objects.create()
    dismissal.pictures.create(
        digest=known.digest,
        pixel_key=known.pixel_key,
        fingerprint=identity.fingerprint(known),
        side=1,
    )
    assert [Dismissals().sides(at(name)) for name in ("b.png", "c.png")] == [{dismissal.pk: 1}, {}]


def test_a_record_with_only_a_key_knows_a_photo_but_not_a_flat_graphic(library):
    library.put("flag.png", flag("Poland"))
    library.scan()
    for path, is_known in (("other.png", True), ("flag.png", False)):
        record = LeftOutFile(pixel_key=at(path).pixel_key)
        assert identity.is_same_picture(record, at(path)) is is_known


@pytest.mark.parametrize(
    "overwriting", [scene(3), scene(0, redacted=True)], ids=["photo", "retouch"]
)
def test_an_overwritten_picture_is_restored_with_the_work_that_it_had(library, overwriting):
    titled(library, "a.png", scene(0))
    library.put("a.png", overwriting)
    library.scan()
    edit("a.png", title="Later")
    collect("a.png", "Later note")
    library.put("restored.png", scene(0))
    library.scan()
    assert titles() == {"a.png": "Later", "restored.png": "Mine"}
    assert on_board() == [("a.png", "Later note"), ("restored.png", "Note")]
