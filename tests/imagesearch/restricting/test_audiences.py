"""Who a picture is for, as folders are restricted and files move."""

import shutil

import pytest
from django.core.management import CommandError
from django.urls import reverse

from imagesearch.models import Image, Source
from imagesearch.models.viewer import Audience
from sparsesearch.errors import InvalidInputError


def audiences():
    return {image.path: Audience(image.audience).label for image in Image.objects.all()}


def restrict(library, folder, to):
    return library.run("restrict_folder", library / folder, "--to", to)


def found_by(client):
    """List what the index finds for a client, which must be what the database lets it see."""
    answer = client.get("/api/v1/images/search", {"text": "bmp", "k": 100}).json()
    listed = client.get("/api/v1/images").json()["results"]
    assert answer["count"] == len(listed)
    assert {each["id"] for each in answer["results"]} == {each["id"] for each in listed}
    return sorted(each["name"] for each in listed)


@pytest.fixture
def museum(library):
    library.fill("open/a.bmp", "vault/b.bmp", "vault/deep/c.bmp", "Vault/d.bmp")
    library.scan()
    restrict(library, "vault", "staff")
    return library


def test_the_strictest_setting_above_a_picture_counts(museum):
    said = restrict(museum, "vault/deep", "logins")
    restrict(museum, "", "logins")

    assert "“library/vault/deep” is for staff: 1 picture." in said
    assert "“library/vault” is above it" in said
    assert audiences() == {
        "open/a.bmp": "logins",
        "vault/b.bmp": "staff",
        "vault/deep/c.bmp": "staff",
        "Vault/d.bmp": "logins",
    }
    restrict(museum, "", "everyone")
    restrict(museum, "vault", "everyone")
    assert [path for path, each in audiences().items() if each != "everyone"] == [
        "vault/deep/c.bmp"
    ]


def test_each_audience_sees_its_own_and_the_wider_ones(museum, client, django_user_model):
    restrict(museum, "Vault", "logins")

    assert found_by(client) == ["a.bmp"]
    client.force_login(django_user_model.objects.create_user("reader"))
    assert found_by(client) == ["a.bmp", "d.bmp"]
    client.force_login(django_user_model.objects.create_user("keeper", is_staff=True))
    assert found_by(client) == ["a.bmp", "b.bmp", "c.bmp", "d.bmp"]


def test_a_restriction_does_not_wait_for_the_index(museum, client, monkeypatch):
    monkeypatch.setattr(
        "imagesearch.management.commands.restrict_folder.apply_changes", lambda name: None
    )

    restrict(museum, "open", "staff")
    assert found_by(client) == ["d.bmp"]
    restrict(museum, "vault", "everyone")
    assert found_by(client) == ["b.bmp", "c.bmp", "d.bmp"]


def test_a_renamed_folder_stays_restricted_with_its_new_files(museum, client):
    (museum / "vault").rename(museum / "open/store")
    museum.fill("open/store/new.bmp", "open/e.bmp")
    museum.scan()

    assert found_by(client) == ["a.bmp", "d.bmp", "e.bmp"]
    assert client.get("/api/v1/sources").json()["results"][0]["folders"] == ["open", "Vault"]
    restrict(museum, "open/store", "everyone")
    assert len(found_by(client)) == 6


@pytest.mark.parametrize("extra", [b"", b"other bytes"])
@pytest.mark.parametrize("away", [False, True])
def test_a_moved_file_stays_restricted_until_it_is_released(museum, client, extra, away):
    content = (museum / "vault/b.bmp").read_bytes()
    (museum / "vault/b.bmp").unlink()
    if away:
        museum.scan()
    museum.put("open/b.bmp", content + extra)
    museum.scan()
    assert found_by(client) == ["a.bmp", "d.bmp"]

    # Neither opening its old folder nor a change to its new one is about this picture.
    restrict(museum, "vault", "everyone")
    restrict(museum, "open", "logins")
    said = restrict(museum, "open", "everyone")
    assert "1 picture in “library/open” came from a restricted folder and stays for staff" in said
    assert found_by(client) == ["a.bmp", "c.bmp", "d.bmp"]

    restrict(museum, "open", "everyone")
    assert found_by(client) == ["a.bmp", "b.bmp", "c.bmp", "d.bmp"]
    assert not Source.objects.get().has_restricted


def test_a_folder_of_moved_files_alone_is_not_listed(museum, client):
    (museum / "donors").mkdir()
    (museum / "vault/b.bmp").rename(museum / "donors/b.bmp")
    museum.scan()

    assert client.get("/api/v1/sources").json()["results"][0]["folders"] == ["open", "Vault"]


@pytest.mark.parametrize("first", ["library", "other"])
def test_a_folder_that_moves_to_another_source_stays_restricted(museum, client, first):
    other = museum.root.with_name("other")
    museum.put("../other/e.bmp")
    museum.scan(other)
    shutil.move(museum / "vault", other / "vault")

    for name in (first, "library", "other"):
        museum.scan(other.with_name(name))
        assert found_by(client) == ["a.bmp", "d.bmp", "e.bmp"]


def test_a_source_keeps_its_settings_when_it_is_moved_and_when_an_outer_one_takes_it(
    museum, client, tmp_path
):
    (tmp_path / "outer").mkdir()
    museum.root = museum.root.rename(tmp_path / "outer/inner")
    museum.scan()
    assert found_by(client) == ["a.bmp", "d.bmp"]

    museum.put("vault/new.bmp")
    museum.scan(tmp_path / "outer")
    assert found_by(client) == ["a.bmp", "d.bmp"]
    assert Source.objects.get().restrictions == {"inner/vault": Audience.STAFF}


def test_a_folder_can_be_restricted_from_the_start(library, client):
    library.fill("a.bmp")
    library.scan(library.root, "--visible-to", "logins")
    library.scan()

    assert found_by(client) == []
    assert client.get("/api/v1/sources").json()["results"] == []


def test_the_page_that_adds_a_folder_restricts_it_before_the_scan(library, admin_client, settings):
    settings.SPARSESEARCH_LIBRARY_ROOTS = [library.root]
    library.fill("a.bmp", "50% staff/b.bmp")
    page = admin_client.get("/add/", {"folder": library.root, "confirm": ""})
    assert 'name="audience:50%25 staff"' in page.text

    chosen = {"audience:": "logins", "audience:50%25 staff": "staff"}
    admin_client.post("/add/", {"folder": library.root, **chosen})
    admin_client.post("/add/", {"folder": library.root, "audience:": ""})
    library.work()

    assert audiences() == {"a.bmp": "logins", "50%25 staff/b.bmp": "staff"}


@pytest.mark.parametrize("folder", ["VAULT", "vaul", "vault/b.bmp", "../elsewhere"])
def test_a_folder_that_is_not_there_is_refused(museum, folder):
    with pytest.raises((CommandError, InvalidInputError), match="not a folder of the library"):
        restrict(museum, folder, "staff")


def test_a_folder_may_be_named_as_the_site_shows_it(museum):
    museum.run("restrict_folder", "library/open/", "--to", "logins")

    assert audiences()["open/a.bmp"] == "logins"


def test_an_identical_file_in_an_open_folder_is_pointed_out(museum):
    shutil.copy(museum / "open/a.bmp", museum / "vault/twin.bmp")
    museum.scan()

    assert "1 of them has an identical file" in restrict(museum, "vault", "staff")


def test_the_page_of_a_source_releases_moved_pictures_only_on_request(museum, admin_client):
    (museum / "vault/b.bmp").rename(museum / "b.bmp")
    museum.scan()
    address = reverse("admin:imagesearch_source_restrict", args=[Source.objects.get().pk])

    def send(**fields):
        return admin_client.post(address, fields, follow=True).text

    assert "has no folder “Open”" in send(folder="Open", to="staff")
    assert "“library/open” is for logins: 1 picture." in send(folder="open/", to="logins")
    assert "1 picture in “library” came from a restricted folder" in send(folder="", to="everyone")
    assert audiences()["b.bmp"] == "staff"
    send(folder="", to="everyone", release="")
    assert audiences()["b.bmp"] == "everyone"
