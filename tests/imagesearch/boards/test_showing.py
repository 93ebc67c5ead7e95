"""A board's order, texts, palettes and missing pictures."""

import io
import random
from importlib import import_module
from types import SimpleNamespace

import PIL.Image
import PIL.ImageCms
import pytest
from django.apps import apps
from django.db import connection
from django.utils import timezone

from imagesearch.boards import editing
from imagesearch.library.deleting import delete_images
from imagesearch.matching import pictures_changed
from imagesearch.models import COLLECTION, Image
from imagesearch.models.boards import Board
from imagesearch.models.duplicates import HiddenCopy
from sparsesearch.django.indexes import sync
from tests.imagesearch.boards.support import body, csv_rows, unzipped
from tests.imagesearch.boards.test_boards import put
from tests.imagesearch.metadata.support import exif, xmp
from tests.imagesearch.views.support import alerts, link, painted, taken, titles

JSON = {"Accept": "application/json"}
CHOSEN = ["Flag", "Red barn", "Blue door"]


@pytest.fixture
def board(member, gallery):
    put(member, [gallery[title] for title in CHOSEN], name="Doors")
    return Board.objects.get()


def order(board):
    return list(board.items_in_order().values_list("image", flat=True))


def test_a_move_shows_on_the_board_its_sheet_and_its_zip(member, gallery, board):
    url = f"/boards/{board.pk}/"

    member.post(f"{url}move/", {"id": gallery["Blue door"].pk, "to": 0})

    rows = csv_rows(unzipped(body(member.get(f"{url}zip/")))["credits.csv"])
    expected = ["Blue door", "Flag", "Red barn"]
    assert titles(member.get(url)) == titles(member.get(f"{url}sheet/")) == expected
    assert [row["title"] for row in rows] == expected


def test_details_that_are_opened_from_a_board_follow_its_order(member, gallery, board):
    Image.objects.filter(title="Red barn").update(missing_since=timezone.now())

    first = member.get(link(member.get(f"/boards/{board.pk}/"), "<b>Flag"))
    second = member.get(link(first, "→"))

    assert ("1 of 2" in first.text, second.context["image"].title) == (True, "Blue door")
    back = f"/boards/{board.pk}/?page=1#r{gallery['Blue door'].pk}"
    assert link(second, "Back to the board") == back


@pytest.mark.parametrize("seed", range(3))
def test_any_moves_additions_and_removals_act_as_on_a_list(gallery, board, seed):
    chance, ids = random.Random(seed), [image.pk for image in gallery.values()]
    board.items.update(position=0)  # Items that a program made have no position.
    expected = order(board)

    for _ in range(60):
        key, place = chance.choice(ids), chance.randrange(7)
        if key not in expected:
            editing.add_pictures(board, [key])
            expected.append(key)
        elif chance.random() < 0.2:
            editing.remove_pictures(board, [key])
            expected.remove(key)
        else:
            editing.move_picture(board, key, place)
            expected.remove(key)
            expected.insert(place, key)
        assert order(board) == expected


def test_the_migration_keeps_a_board_newest_first(member, gallery, board):
    put(member, gallery.values(), board=board.pk)
    Image.objects.filter(title="Red barn").update(taken_at=taken("2021-01-01"))
    Image.objects.filter(title="Blue door").update(taken_at=taken("2020-01-01"))
    migration = import_module("imagesearch.migrations.0008_board_order_and_links")

    migration.keep_the_order(apps, SimpleNamespace(connection=connection))

    shown = titles(member.get(f"/boards/{board.pk}/"))
    assert shown == ["Red barn", "Blue door", "Flag", "Green café", "Red door"]


@pytest.mark.parametrize(
    ("action", "fields", "problem"),
    [
        ("move", {"to": "-1"}, "“to” must be a whole number"),
        ("move", {"id": "999999", "to": "0"}, "no longer on this board"),
        ("note", {"id": "x"}, "“id” must be a whole number"),
        ("note", {"note": "x" * 501}, "at most 500"),
    ],
)
def test_a_bad_change_is_named(member, gallery, board, action, fields, problem):
    fields = {"id": gallery["Flag"].pk} | fields

    answer = member.post(f"/boards/{board.pk}/{action}/", fields, headers=JSON)

    assert (answer.status_code, problem in answer.json()["message"]) == (400, True)


def test_a_description_and_notes_stay_text(member, gallery, board):
    url = f"/boards/{board.pk}/"
    member.post(url, {"description": " For the <hall>\r\nand\0stairs "})
    member.post(f"{url}note/", {"id": gallery["Flag"].pk, "note": "</textarea> & more"})

    for page in (member.get(url).text, member.get(f"{url}sheet/").text):
        assert "<h1>Doors</h1>" in page
        assert "For the &lt;hall&gt;<br>and stairs" in page
        assert "&lt;/textarea&gt; &amp; more" in page


def test_a_refused_form_changes_nothing_and_keeps_what_was_typed(member, board):
    form = {"name": "Gates", "description": "A long text", "palette": "reddish"}

    page = member.post(f"/boards/{board.pk}/", form)

    assert "not a colour" in alerts(page)
    assert "A long text</textarea>" in page.text
    assert list(Board.objects.values_list("name", "description")) == [("Doors", "")]


def test_a_searched_palette_is_kept_until_its_owner_changes_it(member, gallery, board):
    url = f"/boards/{board.pk}/"
    put(member, [gallery["Red door"]], board=board.pk, palette="#123456:60,any:40")
    put(member, [gallery["Green café"]], board=board.pk)

    assert "/palette/?colors=%23123456:60,any:40" in member.get(url).text
    assert "Colours searched for" not in member.post(url, {"palette": ""}, follow=True).text


def test_adding_a_picture_that_has_gone_says_so(member, gallery, board):
    gone = gallery["Red door"]
    delete_images([gone.pk])

    def message(*others, **where):
        return put(member, [gone, *map(gallery.get, others)], **where).json()["message"]

    assert message(name="New") == "That picture is no longer in the library."
    assert Board.objects.count() == 1
    lost = "1 picture is no longer in the library."
    assert message("Flag", board=board.pk) == f"{lost} The rest were already on"
    assert message("Green café", board=board.pk) == f"{lost} Added 1 picture to"


def test_a_missing_picture_is_dimmed_in_its_place_and_named_in_the_zip(member, gallery, board):
    url, key = f"/boards/{board.pk}/", gallery["Red barn"].pk
    Image.objects.filter(pk=key).update(missing_since=timezone.now(), name="barn.png")

    page = member.get(url)

    assert titles(page) == CHOSEN
    assert "3 pictures, 1 missing" in page.text
    assert f'id="r{key}" class="hit a15 missing"' in page.text
    for size in ("", "?size=web"):
        files = unzipped(body(member.get(f"{url}zip/{size}")))
        assert files["not-included.txt"].decode() == "“barn.png” is missing from “Uploads”.\r\n"
        assert [row["title"] for row in csv_rows(files["credits.csv"])] == ["Flag", "Blue door"]


def test_searching_a_board_shows_the_keeper_of_a_hidden_copy(member, gallery, board):
    copy, keeper = gallery["Green café"], gallery["Red door"]
    HiddenCopy.objects.create(image=copy, keeper=keeper)
    pictures_changed([copy.pk])
    sync(COLLECTION)

    def found(query=""):
        sync(COLLECTION)
        return sorted(titles(member.get(f"/search/?board={board.pk}&{query}")))

    put(member, [copy], board=board.pk)
    assert found() == sorted([*CHOSEN, "Red door"])
    assert found("text=door") == ["Blue door", "Red door"]
    editing.remove_pictures(board, [copy.pk])
    assert found("text=door") == ["Blue door"]


def test_web_size_copies_are_upright_srgb_and_bare(member, owner, library):
    profile = PIL.ImageCms.ImageCmsProfile(PIL.ImageCms.createProfile("sRGB")).tobytes()
    metadata = {
        "exif": exif({274: 6, 315: "Secret"}),
        "xmp": xmp(dc_subject=["Secret"]),
        "comment": "Secret",
        "icc_profile": profile,
    }
    library.put("a/big.jpeg", painted("#d02020", size=(2000, 1000), kind="JPEG", **metadata))
    library.put("b/big.jpeg", painted("#2040d0", size=(200, 100), kind="JPEG", **metadata))
    library.put("clear.png", painted("#20a030", "#00000000"))
    gone = library.put("gone.png", painted("#20a030", size=(500, 500)))
    library.scan()
    gone.unlink()
    board = editing.board_named(owner.pk, "Web")
    editing.add_pictures(board, [key for _, key in sorted(library.ids().items())])

    files = unzipped(body(member.get(f"/boards/{board.pk}/zip/?size=web")))

    assert "gone.png" in files.pop("not-included.txt").decode()
    names = [row["file"] for row in csv_rows(files.pop("credits.csv"))]
    assert not any(b"Secret" in content for content in files.values())
    assert names == list(files) == ["big.jpg", "big (2).jpg", "clear.webp"]
    copies = [PIL.Image.open(io.BytesIO(content)) for content in files.values()]
    assert [copy.size for copy in copies] == [(640, 1280), (100, 200), (120, 80)]
    assert not any({"exif", "xmp", "comment", "icc_profile"} & copy.info.keys() for copy in copies)
    assert copies[0].getpixel((9, 9)) == pytest.approx((0xD0, 0x20, 0x20), abs=4)
