import io

import pytest
from django.contrib.auth.models import Permission, User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone
from playwright.sync_api import expect

from imagesearch.features import UnreadableImageError
from imagesearch.ingest.single_upload import add_upload
from imagesearch.library.deleting import delete_images
from imagesearch.models import Image, LeftOutFile, Source
from sparsesearch.django.models import Job
from sparsesearch.django.workers.pool import run_job
from tests.imagesearch.ingest.support import picture, put_on_a_board
from tests.imagesearch.ingest.test_precedence import DESCRIBED
from tests.support.browser import log_in

ADMIN = "/admin/imagesearch"


@pytest.fixture(autouse=True)
def roots(settings, tmp_path):
    settings.SPARSESEARCH_LIBRARY_ROOTS = [tmp_path / "library"]


@pytest.fixture
def work(admin_client, committing):
    """Post a form, check that it leads to a job, and work on that as a worker would."""

    def post(path, data=None):
        response = admin_client.post(f"{ADMIN}/{path}", data)
        job = Job.objects.get(state=Job.State.QUEUED)
        assert response.url == job.get_absolute_url()
        with committing():
            return run_job(job.kind, job.arguments)

    return post


def test_a_folder_under_a_root_is_scanned_by_a_job_that_a_second_click_joins(
    library, admin_client, work
):
    library.put("trip/a.png")
    admin_client.post(f"{ADMIN}/source/add/", {"folder": library / "trip"})
    assert library.decoded == []
    assert work("source/add/", {"folder": "trip/"}).counts == {"added": 1}


@pytest.mark.parametrize("folder", ["..", "../library2", "link", "link/..", "../absent", "/"])
def test_a_folder_outside_the_roots_is_refused(library, admin_client, folder):
    library.put("../library2/a.png")
    (library / "link").symlink_to(library / "../library2")
    response = admin_client.post(f"{ADMIN}/source/add/", {"folder": library / folder})
    assert "not under any of the library roots" in response.text
    assert not Source.objects.exists()


def test_links_in_a_folder_added_from_the_web_stay_under_the_roots(library, work):
    outside, inside = library.fill("../private/a.png", "shared/b.png")
    library.put("trip/c.png")
    for link, target in {"a.png": outside, "all": outside.parent, "b.png": inside}.items():
        (library / "trip" / link).symlink_to(target)
    job = work("source/add/", {"folder": "trip"})
    assert set(library.ids()) == {"b.png", "c.png"}
    assert "out of the library roots" in job.skipped.get().message


def test_without_roots_the_page_says_how_to_set_them(library, admin_client, settings):
    settings.SPARSESEARCH_LIBRARY_ROOTS = []
    response = admin_client.post(f"{ADMIN}/source/add/", {"folder": library.root})
    assert "SPARSESEARCH_LIBRARY_ROOTS=" in response.text
    assert not Source.objects.exists()


def test_uploads_are_decoded_by_a_job_and_only_good_ones_are_kept(library, work):
    files = {"a.png": picture(1), "copy.png": picture(1), "b.png": picture(2), "empty.png": b""}
    job = work("image/add/", {"pictures": [SimpleUploadedFile(*file) for file in files.items()]})
    assert library.find("png") == ["a.png", "b.png"]
    causes = ["copy.png: it is identical to “a.png”", "empty.png: the file is empty"]
    assert sorted(map(str, job.skipped)) == causes
    assert len(library.stored("originals")) == 2
    with Image.objects.get(name="b.png").open_original() as file:
        assert file.read() == picture(2)


def test_an_upload_added_directly_needs_no_local_disk_and_leaves_nothing_behind(
    library, settings, committing
):
    in_memory = {"BACKEND": "django.core.files.storage.InMemoryStorage"}
    settings.STORAGES = settings.STORAGES | {"default": in_memory}
    image = add_upload(io.BytesIO(picture()), "a.png", title="Heron", source_url="javascript:x")
    again = add_upload(io.BytesIO(picture()), "a.png", author="Ada", title="")
    assert (again.pk, again.title, again.author, again.source_url) == (image.pk, "Heron", "Ada", "")
    assert library.find("heron") == ["a.png"]
    with pytest.raises(UnreadableImageError, match=r"b\.png: the file is empty"):
        add_upload(io.BytesIO(), "b.png")
    with committing():
        assert delete_images([image.pk, image.pk + 1]) == 1
    with pytest.raises(FileNotFoundError):
        image.open_original()


def test_rescanning_single_files_looks_only_at_those(library, work):
    first, second, _ = library.fill("a.png", "b.png", "c.png")
    library.scan(first, second)
    second.unlink()
    assert work(f"source/{Source.objects.get().pk}/rescan/").counts == {
        "unchanged": 1,
        "removed": 1,
    }


def test_removing_a_source_keeps_its_files(library, work):
    file, _ = library.fill("x/a.png", "y/b.png")
    library.scan(library / "x", library / "y")
    work(f"source/{Source.objects.get(name='x').pk}/delete/")
    assert (library.find("png"), len(library.stored())) == (["b.png"], 1)
    assert (Source.objects.get().name, file.exists()) == ("y", True)


def test_edits_and_deletions_reach_the_index(library, admin_client, work):
    library.fill("a.png", "b.png", "c.png")
    library.scan()
    ids = library.ids()
    edit = f"{ADMIN}/image/{ids['a.png']}/change/"
    assert "starts with http" in admin_client.post(edit, {"source_url": "javascript:x"}).text
    admin_client.post(edit, {"title": "<b>Heron"})
    admin_client.post(f"{ADMIN}/image/{ids['b.png']}/delete/", {"post": "yes"})
    selection = {"action": "delete_selected", "_selected_action": ids["c.png"], "post": "yes"}
    admin_client.post(f"{ADMIN}/image/", selection)

    assert (library.find("heron"), library.indexed()) == (["a.png"], [ids["a.png"]])
    assert "<b>Heron" not in admin_client.get(f"{ADMIN}/image/").text

    left_out = LeftOutFile.objects.get(path="b.png").pk
    work("leftoutfile/", {"action": "try_again", "_selected_action": left_out})
    assert library.find("png") == ["a.png", "b.png"]


@pytest.mark.parametrize("visitor", ["anonymous", "not staff", "may only view", "no token", "get"])
def test_only_permitted_staff_start_jobs_and_only_by_post_with_a_token(library, visitor):
    library.put("a.png")
    library.scan()
    client = Client(enforce_csrf_checks=visitor == "no token")
    if visitor != "anonymous":
        user = User.objects.create(
            username="u", is_staff=visitor != "not staff", is_superuser=visitor != "may only view"
        )
        user.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
        client.force_login(user)
    source, jobs = Source.objects.get().pk, Job.objects.count()
    for path in ("source/add", f"source/{source}/rescan", f"source/{source}/delete", "image/add"):
        data = {"folder": library.root, "pictures": SimpleUploadedFile("b.png", picture())}
        (client.get if visitor == "get" else client.post)(f"{ADMIN}/{path}/", data)
    assert Job.objects.count() == jobs


def test_a_folder_is_added_rescanned_and_browsed_in_a_browser(new_site, page, tmp_path):
    (tmp_path / "a.png").write_bytes(picture(1))
    with new_site(SPARSESEARCH_LIBRARY_ROOTS=tmp_path) as site:
        site.serve()
        log_in(page, site)
        page.goto(f"{site.url}{ADMIN}/source/add/")
        page.get_by_label("Folder").fill(str(tmp_path))
        page.get_by_role("button", name="Add and scan").click()
        expect(page.locator("#content")).to_contain_text("Done")

        (tmp_path / "b.png").write_bytes(picture(2))
        page.goto(f"{site.url}{ADMIN}/source/")
        page.get_by_role("button", name="Rescan").click()
        expect(page.locator("#content")).to_contain_text("Done")

        page.goto(f"{site.url}{ADMIN}/image/add/")
        upload = {"name": "c.png", "mimeType": "image/png", "buffer": picture(3)}
        page.locator("[type=file]").set_input_files([upload])
        page.get_by_role("button", name="Upload").click()
        expect(page.locator("#content")).to_contain_text("Done")

        page.goto(f"{site.url}{ADMIN}/image/")
        expect(page.locator(".small-picture")).to_have_count(3)
        expect(page.locator(".small-picture").first).to_have_js_property("naturalWidth", 16)


def edit_form(client, image):
    """The address of a picture's form, and the values that a browser would send back."""
    url = f"{ADMIN}/image/{image.pk}/change/"
    form = client.get(url).context["adminform"].form
    return url, {field.name: field.value() or "" for field in form}


def test_the_new_fields_are_edited_one_by_one_and_in_no_time_zone(library, admin_client):
    library.put("a.jpg", DESCRIBED)
    library.scan()
    with timezone.override("Asia/Tokyo"):
        url, values = edit_form(admin_client, Image.objects.get())
        assert "2008-03-15 23:52:01" in admin_client.get(url).text
        admin_client.post(url, values)
        assert not Image.objects.get().edited

        changes = {"keywords": "Paris, Texas; road", "taken_at": "1984-05-19 00:30", "rating": 0}
        admin_client.post(url, values | changes)
    image = Image.objects.get()
    assert image.layers["edit"].keys() == changes.keys()
    assert (image.keywords, image.rating) == (["Paris, Texas", "road"], 0)
    assert image.taken_at.isoformat() == "1984-05-19T00:30:00+00:00"
    assert library.find("texas 1984") == ["a.jpg"]

    admin_client.post(url, edit_form(admin_client, image)[1] | {"rating": 0, "forget_edits": "on"})
    assert Image.objects.values_list("keywords", "rating", "edited").get() == (["heron"], 4, False)


def test_staff_who_may_only_view_or_delete_pictures_can_do_that(library, client):
    library.put("a.jpg", DESCRIBED)
    library.scan()
    image = Image.objects.get()
    put_on_a_board(image.pk)
    user = User.objects.create(username="u", is_staff=True)
    user.user_permissions.set(
        Permission.objects.filter(codename__in=["view_image", "delete_image"])
    )
    client.force_login(user)
    assert "2008-03-15" in client.get(f"{ADMIN}/image/{image.pk}/change/").text
    client.post(f"{ADMIN}/image/{image.pk}/delete/", {"post": "yes"})
    assert not Image.objects.exists()


def test_a_source_is_found_by_its_new_name_and_can_take_pdfs(library, admin_client):
    library.put("a.png")
    library.put("b.pdf", picture(kind="PDF"))
    library.scan()
    url = f"{ADMIN}/source/{Source.objects.get().pk}/change/"
    assert "Next timed scan" in admin_client.get(url).text
    admin_client.post(url, {"name": "Herons", "include_pdfs": "on"})
    library.work()
    assert (library.find("herons"), library.find("library")) == (["a.png", "b.pdf"], [])


def test_the_list_of_pictures_shows_colours_and_finds_keywords_in_any_script(library, admin_client):
    library.fill("a.png", "b.png")
    library.put("credits.csv", "file,keywords\na.png,café; 東京")
    library.scan()
    image = Image.objects.get(name="a.png")
    for word in ("café", "東京"):
        page = admin_client.get("/admin/imagesearch/image/", {"q": word})
        assert list(page.context["cl"].result_list) == [image]
    assert f'fill="{image.palette[0][0]}"' in page.text


def test_the_list_of_sources_tells_of_an_absent_drive(library, admin_client):
    file = library.put("a.png")
    library.scan()
    assert "1 warning" not in admin_client.get("/admin/imagesearch/source/").text
    file.unlink()
    library.scan()
    assert "1 warning" in admin_client.get("/admin/imagesearch/source/").text
