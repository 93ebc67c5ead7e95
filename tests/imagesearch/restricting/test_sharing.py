"""Restricted pictures on boards and share links, behind their copies, and in caches."""

import io
import re
import shutil
import zipfile
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from imagesearch import matching
from imagesearch.library.missing import delete_expired
from imagesearch.models import COLLECTION, Image
from imagesearch.models.boards import Board, ShareLink
from imagesearch.models.viewer import Audience, Viewer, viewing_as
from sparsesearch.django import indexes


def restrict(library, folder, to):
    library.run("restrict_folder", library / folder, "--to", to)


@pytest.fixture
def images(library):
    library.fill("open/a.bmp", "vault/b.bmp", "vault/c.bmp")
    library.scan()
    restrict(library, "vault", "logins")
    return {image.name[0]: image for image in Image.objects.all()}


@pytest.fixture
def board(images, admin_user):
    board = Board.objects.create(owner=admin_user, name="Loans")
    for name in "ab":
        board.items.create(image=images[name])
    return board


def share(client, board, *, agreeing):
    """Send the Share page's form, as it was shown."""
    page = client.get(f"/boards/{board.pk}/share/").text
    fields = dict(re.findall(r'type="hidden" name="(link|restricted)" value="(.*?)"', page))
    fields |= {"allows_originals": "on"} | ({"shares_restricted": "on"} if agreeing else {})
    assert client.post(f"/boards/{board.pk}/share/", fields).status_code == 302


def shared(images):
    """List the pictures that the link serves, which must be the same by every route."""
    address, visitor = ShareLink.objects.get().get_absolute_url(), Client()
    served = [
        f"{name}.bmp"
        for name, image in sorted(images.items())
        if visitor.get(f"{address}{image.pk}/thumbnail/").status_code == 200
    ]
    archive = b"".join(visitor.get(f"{address}originals/").streaming_content)
    assert sorted(zipfile.ZipFile(io.BytesIO(archive)).namelist()) == [*served, "credits.csv"]
    return served


def test_a_link_shows_a_restricted_picture_only_once_its_owner_agrees(images, board, admin_client):
    warning = "1 picture on this board is restricted"
    assert warning in admin_client.get(f"/boards/{board.pk}/share/").text

    share(admin_client, board, agreeing=False)
    assert shared(images) == ["a.bmp"]
    assert "leaves out 1 restricted picture" in admin_client.get(f"/boards/{board.pk}/").text
    share(admin_client, board, agreeing=True)
    assert shared(images) == ["a.bmp", "b.bmp"]
    share(admin_client, board, agreeing=False)
    assert shared(images) == ["a.bmp"]


def test_agreeing_does_not_cover_what_is_added_or_restricted_later(
    library, images, board, admin_client
):
    share(admin_client, board, agreeing=True)

    admin_client.post("/boards/add/", {"board": board.pk, "ids": images["c"].pk})
    assert board.items.count() == 3
    assert shared(images) == ["a.bmp", "b.bmp"]
    restrict(library, "vault", "staff")
    assert shared(images) == ["a.bmp"]


def test_a_link_loses_what_its_owner_may_no_longer_see(
    library, images, board, admin_client, admin_user
):
    restrict(library, "vault", "staff")
    share(admin_client, board, agreeing=True)
    assert shared(images) == ["a.bmp", "b.bmp"]

    admin_user.is_staff = False
    admin_user.save()
    assert shared(images) == ["a.bmp"]


def test_a_running_zip_stops_sending_a_picture_that_is_restricted_meanwhile(
    library, images, board, admin_client
):
    share(admin_client, board, agreeing=True)
    parts = iter(Client().get(f"{board.link.get_absolute_url()}originals/").streaming_content)
    first = next(parts)

    restrict(library, "vault", "staff")

    names = zipfile.ZipFile(io.BytesIO(first + b"".join(parts))).namelist()
    assert "a.bmp" in names
    assert "b.bmp" not in names


def test_a_copy_stops_standing_in_for_a_picture_that_becomes_restricted(
    library, images, admin_client
):
    (library / "store").mkdir()
    shutil.copy(library / "open/a.bmp", library / "store/twin.bmp")
    library.put("store/other.bmp")
    library.scan()
    twin = Image.objects.get(name="twin.bmp")
    admin_client.post(f"/images/{twin.pk}/edit/", {"title": "Valued at a million"})
    (library / "store/twin.bmp").unlink()
    library.scan()
    assert Image.objects.get(name="a.bmp").title == "Valued at a million"

    restrict(library, "store", "staff")

    assert Image.objects.get(name="a.bmp").title == ""
    assert library.find("million") == []


def test_a_restricted_picture_is_remembered_however_long_it_is_missing(library, images):
    Image.objects.update(missing_since=timezone.now() - timedelta(days=400))

    delete_expired()

    assert sorted(image.name for image in Image.with_missing.all()) == ["b.bmp", "c.bmp"]


def test_shared_caches_keep_nothing_restricted(library, images, client, admin_client):
    for address in (f"/{images['b'].thumbnail}", f"/images/{images['b'].pk}/", "/api/v1/images"):
        caching = admin_client.get(address)["Cache-Control"]
        assert "private" in caching
        assert "public" not in caching

    # A shared cache must ask again for a public one, and is then told if it has been restricted.
    address = f"/{images['a'].thumbnail}"
    response = client.get(address)
    assert "s-maxage=0" in response["Cache-Control"]
    again = {"If-None-Match": response["ETag"]}
    assert client.get(address, headers=again).status_code == 304
    restrict(library, "open", "staff")
    assert client.get(address, headers=again).status_code == 404


def test_a_request_that_updates_the_index_keeps_restricted_pictures_in_it(library, images):
    matching.pictures_changed(image.pk for image in images.values())
    with viewing_as(Viewer.of(Audience.EVERYONE)):
        indexes.sync(COLLECTION)

    assert len(library.indexed()) == 3
