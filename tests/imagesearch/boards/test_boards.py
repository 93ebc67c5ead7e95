import pytest
from django.test import Client

from imagesearch.boards.views import palettes
from imagesearch.library.boards import shown_on
from imagesearch.library.deleting import delete_images
from imagesearch.models import COLLECTION, Image
from imagesearch.models.boards import Board
from imagesearch.palette.parse import colour_name
from imagesearch.search.examples import Examples
from sparsesearch.django.indexes import sync
from tests.imagesearch.boards.support import body, id_list, unzipped
from tests.imagesearch.views.support import alerts, titles


def put(client, images, **board):
    data = {"ids": id_list(images), **board}
    return client.post("/boards/add/", data, headers={"Accept": "application/json"})


@pytest.fixture
def doors(member, gallery):
    put(member, [gallery["Red door"], gallery["Blue door"]], name="Doors")
    return Board.objects.get()


def test_a_board_shows_its_pictures_once_and_in_the_order_chosen(member, gallery, doors):
    answer = put(member, [gallery["Red door"], gallery["Flag"]], name="  doors ").json()

    assert (answer["message"], answer["id"]) == ("Added 1 picture to", doors.pk)
    assert put(member, [gallery["Flag"]], board=doors.pk).json()["message"] == "Already on"
    assert titles(member.get(answer["url"])) == ["Red door", "Blue door", "Flag"]
    assert "3 pictures" in member.get("/boards/").text


def test_the_details_page_adds_and_removes_without_scripts(member, gallery, doors):
    here = f"/images/{gallery['Flag'].pk}/"
    form = {"ids": gallery["Flag"].pk, "board": doors.pk, "next": here}

    assert "Remove from Doors" in member.post("/boards/add/", form, follow=True).text
    page = member.post(f"/boards/{doors.pk}/remove/", form, follow=True)

    assert page.redirect_chain == [(here, 302)]
    assert "Remove from Doors" not in page.text
    for elsewhere in ("//example.org/", "https://example.org/", "logout"):
        assert member.post("/boards/add/", form | {"next": elsewhere}).url == f"/boards/{doors.pk}/"


def test_a_board_belongs_to_its_login_alone(admin_client, gallery, doors):
    url, ids = f"/boards/{doors.pk}/", {"ids": gallery["Red door"].pk, "name": "Mine"}

    for client, status in ((admin_client, 404), (Client(), 302)):
        for end in ("", "zip/", "sheet/", "share/"):
            assert client.get(url + end).status_code == status
        for end in ("", "remove/", "delete/", "move/", "note/", "share/", "share/revoke/"):
            assert client.post(url + end, ids).status_code == status
        assert put(client, [gallery["Flag"]], board=doors.pk).status_code == 400
        for search in (f"board={doors.pk}", f"like=board:{doors.pk}"):
            page = client.get(f"/search/?{search}")
            assert page.status_code == 400
            assert "Doors" not in page.text
        assert "Doors" not in client.get("/boards/").text
    assert (Board.objects.get().name, doors.items.count()) == ("Doors", 2)
    assert put(admin_client, [gallery["Flag"]], name="Doors").json()["id"] != doors.pk


def test_changes_need_the_csrf_token(owner, gallery):
    client = Client(enforce_csrf_checks=True)
    client.force_login(owner)

    assert put(client, [gallery["Flag"]], name="Flags").status_code == 403


@pytest.mark.parametrize(
    ("name", "problem"), [(" \0", "Give the board a name"), ("x" * 101, "at most 100")]
)
def test_a_bad_name_is_refused_wherever_it_is_typed(member, gallery, doors, name, problem):
    assert problem in put(member, [gallery["Flag"]], name=name).json()["message"]
    for url in ("/boards/", f"/boards/{doors.pk}/"):
        assert problem in alerts(member.post(url, {"name": name}))
    assert Board.objects.get().name == "Doors"


def test_renaming_and_deleting(member, gallery, doors):
    url = f"/boards/{doors.pk}/"
    assert "Nothing here yet" in member.post("/boards/", {"name": "Été"}, follow=True).text

    assert "already have" in alerts(member.post(url, {"name": "ÉTÉ"}))
    page = member.post(url, {"name": "<i>In/out</i>"}, follow=True)
    assert "<h1>&lt;i&gt;In/out&lt;/i&gt;</h1>" in page.text
    assert member.get(f"{url}zip/")["Content-Disposition"].endswith('"_i_In_out__i_.zip"')

    member.post(f"{url}delete/")
    assert [board.name for board in Board.objects.all()] == ["Été"]
    assert member.get(f"/images/{gallery['Red door'].pk}/").status_code == 200


def test_a_board_exports_what_is_still_in_the_library(member, gallery, doors):
    assert delete_images([gallery["Red door"].pk]) == 1

    files = unzipped(body(member.get(f"/boards/{doors.pk}/zip/")))

    assert list(files) == ["picture.png", "credits.csv"]
    assert b"Blue door" in files["credits.csv"]


def test_a_board_filters_searches_and_follows_changes(member, gallery, doors):
    def found(query):
        sync(COLLECTION)
        return titles(member.get(f"/search/?board={doors.pk}&{query}"))

    assert found("text=red") == ["Red door"]
    assert found(f"image={gallery['Red barn'].pk}") == ["Red door", "Blue door"]
    member.post(f"/boards/{doors.pk}/remove/", {"ids": gallery["Red door"].pk})
    assert found("") == ["Blue door"]


def test_more_like_these_goes_by_all_their_colours(member, gallery):
    chosen = [gallery["Red barn"], gallery["Blue door"]]
    key = put(member, chosen, name="Two").json()["id"]

    for client, like in ((Client(), id_list(chosen)), (member, f"board:{key}")):
        found = titles(client.get(f"/search/?like={like}"))
        assert found[0] == "Flag"  # Half red and half blue.
        assert not {"Red barn", "Blue door"} & set(found)
    palette = palettes(Board.objects.get(), shown_on(Board.objects.get()))["palette"]
    assert {(colour_name(colour), share) for colour, share in palette} == {
        ("red", 0.5),
        ("blue", 0.5),
    }
    assert Examples.listed(f"{chosen[0].pk},999999").name == "“Red barn”"


def test_more_like_these_does_not_offer_the_same_file_again(member, gallery):
    Image.objects.filter(title__startswith="Red").update(digest="0" * 64)

    found = titles(member.get("/search/", {"like": gallery["Red barn"].pk}))

    assert sorted(found) == ["Blue door", "Flag", "Green café"]


@pytest.mark.parametrize(
    "like", ["999999", "a,b", "board:", "board:x", pytest.param("1," * 600, id="many")]
)
def test_bad_examples_are_named(member, gallery, like):
    page = member.get("/search/", {"like": like})

    assert page.status_code == 400
    assert alerts(page)
