import io
import re
from datetime import timedelta

import PIL.Image
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from imagesearch import features
from imagesearch.models import Image, UploadedQuery
from imagesearch.search import uploads
from tests.imagesearch.views.support import alerts, link, painted, titles, upload
from tests.support.site import wait_for

pytestmark = pytest.mark.django_db


def stored_uploads(data_dir):
    return list(data_dir.glob("media/queries/*"))


def test_an_upload_is_searched_by_but_never_joins_the_collection(client, gallery):
    url = upload(client, painted("#2848c8")).url
    assert titles(client.get(url))[0] == "Blue door"
    assert len(titles(client.get(url))) == Image.objects.count() == len(gallery)


def test_each_upload_has_a_long_url_of_its_own(client):
    first, second = (upload(client, painted("red")).url for _ in range(2))
    assert first != second
    assert re.fullmatch(r"/search/\?upload=[\w-]{32}", first)


def test_an_upload_is_kept_upright_without_its_name_or_metadata(client, data_dir):
    exif = PIL.Image.Exif()
    exif[PIL.ExifTags.Base.Artist] = "A secret"
    exif[PIL.ExifTags.Base.Orientation] = 6
    content = painted("red", kind="JPEG", exif=exif, comment="A secret", xmp=b"A secret")
    page = client.get(upload(client, content, "secret.jpg").url)
    copy = client.get(re.search(r'src="(/uploads/[^"]+)"', page.text)[1])
    [stored] = stored_uploads(data_dir)
    assert stored.read_bytes() == copy.content
    assert b"secret" not in copy.content + page.content + bytes(stored)
    assert PIL.Image.open(io.BytesIO(copy.content)).size == (80, 120)
    assert copy["Cache-Control"] == "private, no-store"


def test_an_expired_link_says_what_to_do(client, gallery):
    url = upload(client, painted("red")).url
    UploadedQuery.objects.update(expires_at=timezone.now())
    token = UploadedQuery.objects.get().token
    response = client.get(url)
    assert response.status_code == client.get(f"/uploads/{token}/").status_code == 404
    assert "deleted after 1 day. Choose the picture again" in response.text
    assert "upload has expired" in client.get(f"/images/{gallery['Flag'].pk}/?upload={token}").text


def test_only_expired_uploads_are_deleted(client, data_dir):
    upload(client, painted("red"))
    UploadedQuery.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    fresh = upload(client, painted("blue")).url
    uploads.delete_expired()
    [row], [file] = UploadedQuery.objects.all(), stored_uploads(data_dir)
    assert fresh.endswith(row.token)
    assert file.stem == row.token


def test_a_server_deletes_expired_uploads_by_itself(site, tmp_path):
    (tmp_path / "query.png").write_bytes(painted("red"))
    site.python(
        "from imagesearch.search.uploads import keep\n"
        f"keep(open({str(tmp_path / 'query.png')!r}, 'rb'), 'query.png')",
        env={"SPARSESEARCH_UPLOAD_LIFETIME": 1},
    )
    assert stored_uploads(site.data_dir)
    site.serve()
    wait_for(lambda: not stored_uploads(site.data_dir), "the upload to be deleted")


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"%PDF-1.7\n", "PDF"), (painted((255, 0, 0, 0)), "transparent")],
    ids=["empty", "pdf", "transparent"],
)
def test_an_unreadable_file_is_named_with_its_cause(client, data_dir, content, cause):
    response = upload(client, content, "holiday.jpg")
    assert response.status_code == 400
    assert "holiday.jpg" in alerts(response)
    assert cause in alerts(response)
    assert not UploadedQuery.objects.exists()
    assert not stored_uploads(data_dir)


def test_a_form_with_no_file_asks_for_one(client):
    assert "Choose a file" in alerts(client.post("/upload/"))


def test_a_transparent_part_is_refused_and_the_whole_picture_used(client, gallery):
    url = upload(client, painted((255, 0, 0, 0), "#2040d0")).url
    response = client.get(f"{url}&region=0,0,0.3,1")
    assert "transparent" in alerts(response)
    assert titles(response)[0] == "Blue door"


def test_every_odd_image_can_be_uploaded(client, shared_data):
    files = [file for file in (shared_data / "odd-images").rglob("*.*") if file.suffix != ".txt"]
    assert files
    for file in files:
        response = upload(client, file.read_bytes(), file.name)
        assert response.status_code == 302, alerts(response)


def test_an_upload_is_decoded_once(client, gallery, monkeypatch):
    sides, decode = [], features.decode

    def counted(source, name, side, **options):
        sides.append(side)
        return decode(source, name, side, **options)

    monkeypatch.setattr(features, "decode", counted)
    page = client.get(upload(client, painted("#d02020", size=(1500, 900))).url)
    assert (titles(page)[0], sides) == ("Red barn", [features.PREVIEW_SIDE])


def test_a_new_picture_keeps_the_way_the_words_and_the_filters(client, db):
    earlier = "image=3&region=0,0,0.5,0.5&text=door&page=2&match=copy&min_rating=4&unlike=5"
    file = SimpleUploadedFile("a.png", painted("red"))
    url = client.post(f"/upload/?{earlier}", {"image": file}).url
    assert url.partition("&")[2] == "text=door&match=copy&min_rating=4"


def test_without_javascript_a_bad_file_or_an_expired_upload_keeps_the_search(client, gallery):
    bad = {"image": SimpleUploadedFile("notes.png", b"not a picture")}
    refused = client.post("/upload/?text=door&colors=red", bad)
    assert (refused.status_code, "notes.png" in alerts(refused)) == (400, True)
    assert 'action="/upload/?colors=%23ff0000:100&amp;text=door"' in refused.text
    assert titles(client.get(link(refused, "Back to the results"))) == ["Red door", "Blue door"]

    expired = client.get("/search/?upload=gone&match=copy&text=door")
    assert 'action="/upload/?text=door&amp;match=copy"' in expired.text
    assert link(expired, "Search by them alone") == "/search/?text=door"
