import os
from urllib.parse import quote

import pytest
from django.contrib.auth.models import Permission, User
from django.test import Client

from imagesearch.ingest import demo
from imagesearch.ingest.scan import roots
from imagesearch.models import Image, Source
from sparsesearch.django.models import Job
from tests.imagesearch.ingest.support import picture
from tests.imagesearch.ingest.test_uploads import upload
from tests.imagesearch.metadata.support import xmp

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


@pytest.mark.parametrize("typed", ["public", "Photos/public", "~/Photos/public/ "])
def test_a_typed_path_wins_over_the_folder_on_show_and_is_confirmed(library, admin_client, typed):
    library.fill("Photos/public/2024/a.png", "Photos/private/b.png")
    form = {"folder": library / "Photos", "typed": typed, "confirm": ""}

    page = admin_client.get("/add/", form)

    assert ("Add “public”?" in page.text, "<strong>2024</strong>" in page.text) == (True, True)
    assert not Source.objects.exists()
    admin_client.post("/add/", {"folder": page.context["stored_path"]})
    assert Source.objects.get().directory == library / "Photos/public"


def test_a_mistyped_path_adds_no_other_folder(library, admin_client):
    library.fill("Photos/private/b.png")
    form = {"folder": library / "Photos", "typed": "pubic", "confirm": ""}

    for page in (admin_client.get("/add/", form), admin_client.post("/add/", form)):
        assert (page.status_code, "no such folder" in page.text) == (400, True)
        assert page.context["folder"].name == "Photos"
    assert not Source.objects.exists()


@pytest.mark.parametrize(
    ("changes", "audience"),
    [
        ({}, "Anyone who uses this computer"),
        ({"LOCAL_ONLY": False}, "Anyone who can reach this site"),
        ({"PUBLIC_ORIGINALS": True}, "They can also download the originals"),
        ({"PRIVATE": True}, "Everyone with a login or an API key"),
    ],
)
def test_the_confirmation_says_who_will_see_it(library, admin_client, settings, changes, audience):
    settings.SPARSESEARCH_LIBRARY_ROOTS = [library.root]
    for name, value in changes.items():
        setattr(settings, f"SPARSESEARCH_{name}", value)

    assert audience in admin_client.get("/add/", {"folder": library.root, "confirm": ""}).text


def test_every_uploaded_file_is_added_counted_or_named(library, admin_client):
    first = upload(
        {
            "x/a.png": picture(1),
            "x/twin.png": picture(1),
            "x/twin.xmp": xmp(dc_subject=["egret"]),
            "x/lone.xmp": xmp(dc_subject=["heron"]),
            "x/scan": picture(2),
            "x/@eaDir/a.png": picture(3),
            "x/bad.png": b"one",
            "y/bad.png": b"two",
        }
    )
    last = upload({"z/a.png": picture(1), "z/notes": b"three"})
    library.work()

    page = admin_client.get("/add/progress/", {"job": first.pk, "last": last.pk})

    assert "2 added, 1 unchanged, 6 skipped." in page.text
    assert "1 file was a sidecar" in page.text
    causes = {note.subject: note.message for note in page.context["skipped"]}
    assert sorted(causes) == [
        *("x/@eaDir/a.png", "x/bad.png", "x/lone.xmp", "x/twin.png", "y/bad.png", "z/notes")
    ]
    assert causes["x/twin.png"] == "it is identical to “x/a.png”"
    assert library.find("egret") == ["a.png"]


def test_when_every_upload_fails_the_causes_are_on_show(library, admin_client):
    upload({"earlier.png": picture()})
    job = upload({"a.png": b"", "b.png": b"text"})
    library.work()

    page = admin_client.get("/add/progress/", {"job": job.pk, "last": job.pk}).text

    assert "Nothing could be added" in page
    assert '<details class="card skipped" open>' in page
    assert all(note.subject in page for note in job.skipped)
