import os
from urllib.parse import quote

import pytest
from django.contrib.auth.models import Permission, User
from django.test import Client

from imagesearch.ingest import demo
from imagesearch.ingest.scan import roots
from imagesearch.models import Image, Source
from sparsesearch.django.models import Job

INVITATION = "Add your pictures"


@pytest.fixture(autouse=True)
def local_site(settings, library, monkeypatch, tmp_path):
    """The library is the home folder, and one of two folders in a place for drives is mounted."""
    settings.SPARSESEARCH_LOCAL_ONLY = True
    settings.SPARSESEARCH_FIXTURES_DIR = tmp_path / "fixtures"
    library.fill("../media/ada/usb/a.png", "../media/ada/plain/b.png", "../fixtures/demo/demo.png")
    monkeypatch.setenv("HOME", str(library.root))
    monkeypatch.setattr(roots, "MOUNT_PARENTS", [tmp_path / "media"])
    monkeypatch.setattr(os.path, "ismount", lambda path: path == tmp_path / "media/ada/usb")


def staff(*codenames):
    user = User.objects.create(username="staff", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__in=codenames))
    client = Client()
    client.force_login(user)
    return client


def test_the_default_roots_are_home_and_drives_for_a_local_superuser_alone(
    library, admin_user, settings, tmp_path
):
    assert roots.roots_for(admin_user) == [library.root, tmp_path / "media/ada/usb"]
    assert roots.roots_for(User(is_staff=True)) == []
    settings.SPARSESEARCH_LOCAL_ONLY = False
    assert roots.roots_for(admin_user) == []
    settings.SPARSESEARCH_LOCAL_ONLY, settings.SPARSESEARCH_LIBRARY_ROOTS = True, [library / "x"]
    assert roots.roots_for(admin_user) == [library / "x"]


def test_the_invitation_is_for_an_owner_with_only_demo_pictures(
    library, client, admin_client, settings
):
    demo.load()
    assert INVITATION in client.get("/").text
    settings.SPARSESEARCH_LOCAL_ONLY = False
    assert INVITATION not in client.get("/").text
    assert INVITATION in admin_client.get("/").text
    library.scan(library.put("a.png"))
    assert INVITATION not in admin_client.get("/").text


def test_the_picker_opens_in_pictures_and_lists_what_a_scan_would_enter(library, admin_client):
    library.fill("Pictures/a.png", "Pictures/<b>trip/b.png", "Pictures/.cache/c.png")
    (library / "Pictures/loop").symlink_to("loop")
    page = admin_client.get("/add/")
    assert [folder.name for folder in page.context["folders"]] == ["<b>trip"]
    assert "1 folder and 1 picture directly inside" in page.text
    assert "<b>trip" not in page.text


def test_a_folder_whose_name_is_not_utf8_can_be_picked(library, admin_client):
    library.put(os.fsdecode(b"\xe9t\xe9 100%/a.png"))
    inside = admin_client.get(admin_client.get("/add/").context["folders"][0].url)
    admin_client.post("/add/", {"folder": inside.context["stored_path"]})
    assert library.work()[0].counts == {"added": 1}


@pytest.mark.parametrize("folder", ["..", "~/link", "~/..", "../media/ada/plain", "a\0b"])
def test_nothing_outside_the_roots_is_shown_or_added(library, admin_client, folder):
    library.put("../outside/secret/a.png")
    (library / "link").symlink_to(library / "../outside")
    for page in (
        admin_client.get(f"/add/?typed={quote(folder)}"),
        admin_client.post("/add/", {"folder": folder}),
    ):
        assert (page.status_code, "not under any" in page.text) == (400, True)
        assert "secret" not in page.text
    assert not Source.objects.exists()


def test_adding_a_folder_shows_progress_and_then_offers_to_remove_the_demo(library, admin_client):
    demo.load()
    library.put("trip/a.png")
    library.put("trip/bad.png", "text")
    url = admin_client.post("/add/", {"folder": library / "trip"}).url
    waiting = admin_client.get(url).text
    assert ("Adding trip" in waiting, "Remove the demo" in waiting) == (True, False)
    library.work()
    done = admin_client.get(url).text
    for expected in ("1 added, 1 skipped.", "bad.png", "Remove the 1 demo picture?"):
        assert expected in done

    url = admin_client.post("/add/remove-demo/").url
    library.work()
    assert "1 removed" in admin_client.get(url).text
    assert Image.objects.get().name == "a.png"


@pytest.mark.parametrize("visitor", ["anonymous", "not staff", "staff", "may upload", "may add"])
def test_others_see_no_folder_and_start_no_job(library, admin_client, visitor):
    library.put("trip/a.png")
    progress = admin_client.post("/add/", {"folder": library / "trip"}).url
    client = staff({"may upload": "add_image", "may add": "add_source"}.get(visitor))
    if visitor == "anonymous":
        client.logout()
    elif visitor == "not staff":
        User.objects.filter(username="staff").update(is_staff=False, is_superuser=True)

    assert "trip" not in client.get("/add/").text
    assert (client.get(progress).status_code == 200) == visitor.startswith("may")
    client.post("/add/", {"folder": library.root})
    client.post("/add/remove-demo/")
    assert Job.objects.count() == 1


@pytest.mark.parametrize("query", ["", "job=x", "job=1", f"job={10**30}", "job=1&last=²"])
def test_progress_of_no_such_job_is_not_found(admin_client, query):
    assert admin_client.get(f"/add/progress/?{query}").status_code == 404
