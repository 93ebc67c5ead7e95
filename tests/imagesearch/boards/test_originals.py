import errno
import html
import io
import shutil

import pytest
from django.core.files.storage import default_storage
from django.test import Client

from imagesearch.ingest.single_upload import add_upload
from imagesearch.models import Image, Source
from searchsite import environment
from tests.imagesearch.boards.support import body, id_list, pair_with_raw, unzipped
from tests.imagesearch.ingest.support import picture
from tests.support import s3
from tests.support.api import bearer, error_of, new_key
from tests.support.proxy import Proxy


@pytest.fixture
def rose(library):
    library.fill("roses/red.bmp", "tulip.bmp")
    library.scan()
    return Image.objects.get(name="red.bmp")


def page_url(image):
    return f"/images/{image.pk}/original/"


def api_url(image):
    return f"/api/v1/images/{image.pk}/original"


@pytest.mark.parametrize("url", [page_url, api_url])
def test_a_login_gets_the_files_own_bytes_as_an_attachment(member, library, rose, url):
    response = member.get(url(rose))

    assert body(response) == (library / "roses/red.bmp").read_bytes()
    assert response["Content-Disposition"] == 'attachment; filename="red.bmp"'
    assert response["Content-Length"] == str(rose.size)
    assert response["X-Content-Type-Options"] == "nosniff"
    assert "no-store" in response["Cache-Control"]


def test_a_read_only_key_is_enough_and_a_wrong_one_is_not(client, library, rose):
    response = client.get(api_url(rose), headers=bearer(new_key(read_only=True)))

    assert body(response) == (library / "roses/red.bmp").read_bytes()
    error_of(client.get(api_url(rose), headers={"Authorization": "Bearer wrong"}), 401)


def test_a_visitor_gets_none_unless_originals_are_public(client, settings, rose):
    pages = [page_url(rose), f"/images/{rose.pk}/raw/", f"/selection/zip/?ids={rose.pk}"]
    assert all(client.get(url).url.startswith("/login/") for url in pages)
    error_of(client.get(api_url(rose)), 401)
    assert "Log in to download" in client.get(f"/images/{rose.pk}/").text

    settings.SPARSESEARCH_PUBLIC_ORIGINALS = True
    assert body(client.get(page_url(rose))) == body(client.get(api_url(rose)))
    assert "red.bmp" in unzipped(body(client.get(pages[-1])))
    assert page_url(rose) in client.get(f"/images/{rose.pk}/").text

    settings.SPARSESEARCH_PRIVATE = True
    assert all(client.get(url).url.startswith("/login/") for url in pages)
    error_of(client.get(api_url(rose)), 401)


def test_only_staff_see_the_path(member, admin_client, library, rose, settings):
    settings.SPARSESEARCH_PUBLIC_ORIGINALS = True
    url = f"/images/{rose.pk}/"

    assert f'data-copy="{library / "roses/red.bmp"}"' in admin_client.get(url).text
    assert str(library.root) not in member.get(url).text + Client().get(url).text


def test_an_upload_comes_back_under_its_name_and_has_no_path(admin_client):
    image = add_upload(io.BytesIO(picture(3)), "été.png")

    response = admin_client.get(page_url(image))

    assert body(response) == picture(3)
    assert response["Content-Disposition"] == "attachment; filename*=utf-8''%C3%A9t%C3%A9.png"
    assert "Copy path" not in admin_client.get(f"/images/{image.pk}/").text


def test_a_name_stays_text_in_the_header(member, rose):
    Image.objects.update(name='a"\r\nSet-Cookie: b=c;.bmp')

    header = member.get(page_url(rose))["Content-Disposition"]

    assert header == 'attachment; filename="a___Set-Cookie_ b=c;.bmp"'


def test_both_files_of_a_raw_pair_can_be_downloaded(member, library, rose):
    assert "no RAW file" in error_of(member.get(f"{api_url(rose)}?raw=true"), 404)
    pair_with_raw(library, rose.path, "roses/red.CR2", b"sensor data")

    assert f"/images/{rose.pk}/raw/" in member.get(f"/images/{rose.pk}/").text
    for url in (f"/images/{rose.pk}/raw/", f"{api_url(rose)}?raw=true"):
        response = member.get(url)
        assert body(response) == b"sensor data"
        assert "red.CR2" in response["Content-Disposition"]


@pytest.mark.parametrize("harm", [lambda file: file.unlink(), lambda file: file.write_text("new")])
def test_a_missing_or_changed_file_is_named_without_its_folder(member, library, rose, harm):
    harm(library / "roses/red.bmp")

    page, message = member.get(page_url(rose)), error_of(member.get(api_url(rose)), 404)

    assert page.status_code == 404
    assert "“red.bmp” has been moved, changed or deleted" in message
    assert message in html.unescape(page.text)
    assert str(library.root) not in page.text


@pytest.mark.parametrize("failure", ["gone", "empty", "inner drive", "stale"])
def test_a_drive_that_is_away_is_an_outage(member, library, rose, failure, monkeypatch):
    if failure == "stale":

        def stale(image):
            raise OSError(errno.ESTALE, "Stale file handle", str(library.root))

        monkeypatch.setattr(Image, "open_original", stale)
    elif failure == "inner drive":
        Source.objects.update(mounts=["roses"])
        (library / "roses/red.bmp").unlink()
    else:
        shutil.rmtree(library.root)
        if failure == "empty":
            library.root.mkdir()

    assert "is not available" in error_of(member.get(api_url(rose)), 503)
    for url in (page_url(rose), f"/selection/zip/?ids={rose.pk}"):
        page = member.get(url)
        assert (page.status_code, page["Retry-After"]) == (503, "10")
        assert str(library.root) not in page.text


def test_an_unknown_picture_is_not_found(member):
    for key in (7, 10**30):
        assert member.get(f"/images/{key}/original/").status_code == 404
        error_of(member.get(f"/api/v1/images/{key}/original"), 404)


@pytest.mark.slow
def test_another_s3_service_gets_no_checksums_and_is_asked_only_for_a_range(
    member, settings, monkeypatch
):
    with s3.bucket() as bucket:
        for name, value in bucket.environment.items():
            monkeypatch.setenv(name, value)
        storage = {
            "BACKEND": "storages.backends.s3.S3Storage",
            "OPTIONS": environment.s3(s3.BUCKET),
        }
        settings.STORAGES = settings.STORAGES | {"default": storage}
        sent = []
        events = default_storage.connection.meta.client.meta.events
        events.register("before-send", lambda request, **_: sent.append(request))

        image = add_upload(io.BytesIO(picture(1)), "1.png")
        assert body(member.get(api_url(image))) == picture(1)
        assert {"PUT", "GET"} <= {request.method for request in sent}
        assert [name for each in sent for name in each.headers if "checksum" in name.lower()] == []

        sent.clear()
        response = member.get(api_url(image), headers={"Range": "bytes=10-29"})
        assert (response.status_code, response.getvalue()) == (206, picture(1)[10:30])
        assert response["Content-Range"] == f"bytes 10-29/{len(picture(1))}"
        assert [each.headers.get("Range") for each in sent if each.method == "GET"] == [
            b"bytes=10-29"
        ]


@pytest.mark.slow
def test_s3_sends_originals_and_its_outage_is_no_missing_file(member, settings, monkeypatch):
    def use(url):
        options = environment.s3(s3.BUCKET) | {"endpoint_url": url}
        storage = {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
        settings.STORAGES = settings.STORAGES | {"default": storage}

    with s3.bucket() as bucket, Proxy(bucket.url) as proxy:
        for name, value in bucket.environment.items():
            monkeypatch.setenv(name, value)
        use(bucket.url)
        images = [add_upload(io.BytesIO(picture(n)), f"{n}.png") for n in (1, 2)]
        zip_url = f"/selection/zip/?ids={id_list(images)}"
        assert body(member.get(api_url(images[0]))) == picture(1)
        assert unzipped(body(member.get(zip_url)))["2.png"] == picture(2)

        use(proxy.url)
        proxy.intercept = lambda request: (403, b"") if request.method == "GET" else (200, b"x")
        error_of(member.get(api_url(images[0])), 503)
        assert member.get(zip_url).status_code == 503

        proxy.intercept = lambda request: (404, b"")
        assert "1.png" in error_of(member.get(api_url(images[0])), 404)
