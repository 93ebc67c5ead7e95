import io
import re

import PIL.Image
import pytest
from django.core.files.storage import FileSystemStorage, default_storage

from imagesearch.matching import get_way
from imagesearch.models import Image, preview_name, upload_name
from sparsesearch.django.indexes import sync
from tests.imagesearch.views.support import add_pictures, link, painted, titles, upload

pytestmark = pytest.mark.django_db


@pytest.fixture
def poster():
    credit = {"author": "A painter", "licence": "CC0", "source_url": "https://example.org/1"}
    return add_pictures({"Poster": painted("#d02020", "white", size=(2000, 1000))}, **credit)[
        "Poster"
    ]


def get_preview(client, image):
    page = client.get(f"/images/{image.pk}/")
    return client.get(re.search(r'class="stage"><img src="([^"]+)"', page.text)[1], follow=True)


def size_of(response):
    return PIL.Image.open(io.BytesIO(response.content)).size


def test_the_page_gives_the_credit_and_the_palette(client, poster):
    page = client.get(f"/images/{poster.pk}/")
    assert "A painter" in page.text
    assert "CC0" in page.text
    assert link(page, "example.org") == "https://example.org/1"
    assert set(re.findall(r'data-copy="(.+?)"', page.text)) == {"#d02020", "#ffffff"}
    assert link(page, "#d02020") == "/palette/?colors=%23d02020"
    assert titles(client.get(link(page, "Search by this palette"))) == ["Poster"]


def test_only_a_web_address_becomes_a_source_link(client, poster):
    Image.objects.update(source_url="javascript://example.org/%0Aalert(1)")
    assert "javascript:" not in client.get(f"/images/{poster.pk}/").text


def test_why_it_matched_agrees_with_the_results(client, gallery):
    results = client.get("/search/", {"image": gallery["Red barn"].pk, "text": "flag"})
    similarity, shared = re.search(r"(\d+)% · (\d+) token", results.text).groups()
    page = client.get(link(results, "<b>Flag"))
    exact = re.search(r"Exact similarity</dt><dd>([\d.]+)%", page.text)[1]
    assert float(exact) == pytest.approx(int(similarity), abs=0.55)
    assert f"Shared tokens</dt><dd>{shared} " in page.text
    assert 'class="over"' in page.text
    assert titles(client.get(link(page, "Back to the results"))) == ["Flag"]


def test_a_preview_is_made_once_and_outlives_the_original(client, poster):
    first = get_preview(client, poster)
    assert size_of(first) == (1280, 640)
    assert "immutable" in first["Cache-Control"]
    default_storage.delete(upload_name(poster.path))
    assert get_preview(client, poster).content == first.content


def test_a_half_written_preview_is_made_again(client, poster):
    whole = get_preview(client, poster).content
    with default_storage.open(preview_name(poster.digest), "wb") as file:
        file.write(whole[: len(whole) // 2])
    assert get_preview(client, poster).content == whole


def test_without_the_original_the_thumbnail_stands_in(client, poster):
    default_storage.delete(upload_name(poster.path))
    assert size_of(get_preview(client, poster)) == (400, 200)
    assert client.get(f"/search/?image={poster.pk}&region=0,0,0.5,1").status_code == 200


def test_thumbnails_are_cached_for_ever_and_cost_one_query(
    client, poster, django_assert_num_queries
):
    with django_assert_num_queries(1):
        response = client.get(f"/{poster.thumbnail}")
    assert response["Content-Type"] == "image/jpeg"
    assert response["Cache-Control"] == "public, max-age=31536000, s-maxage=0, immutable"
    assert "Vary" not in response


def test_in_private_mode_shared_caches_keep_no_pictures(admin_client, poster, settings):
    settings.SPARSESEARCH_PRIVATE = True
    for response in admin_client.get(f"/{poster.thumbnail}"), get_preview(admin_client, poster):
        assert response["Cache-Control"] == "private, max-age=31536000, immutable"


def test_the_thumbnail_route_serves_nothing_else(client, poster):
    for name in [f"thumbnails/../{upload_name(poster.path)}", "thumbnails/00/00.jpg"]:
        assert client.get(f"/{name}").status_code == 404


def test_a_storage_outage_is_not_taken_for_a_missing_picture(client, poster, monkeypatch):
    outage = pytest.importorskip("botocore.exceptions").EndpointConnectionError(endpoint_url="s3")
    upload_url = upload(client, painted("red")).url
    preview_url = re.search(
        r'class="stage"><img src="([^"]+)"', client.get(f"/images/{poster.pk}/").text
    )[1]

    sync(get_way("foreground").collection)

    def fail(*arguments):
        raise outage

    monkeypatch.setattr(FileSystemStorage, "_open", fail)
    for url in [
        *(f"/{poster.thumbnail}", preview_url, f"/uploads/{upload_url.partition('=')[2]}/"),
        *(f"{upload_url}&region=0,0,0.5,1", f"{upload_url}&match=foreground"),
        *(
            f"{path}?image={poster.pk}&region=0,0,0.5,1"
            for path in ("/search/", "/api/v1/images/search")
        ),
    ]:
        assert client.get(url).status_code == 503, url


def test_pictures_are_served_from_a_storage_without_paths(client, settings):
    memory = {"BACKEND": "django.core.files.storage.InMemoryStorage"}
    settings.STORAGES = settings.STORAGES | {"default": memory}
    image = add_pictures({"Leaf": painted((0, 0, 0, 0), "green", size=(900, 600))})["Leaf"]
    assert client.get(f"/{image.thumbnail}")["Content-Type"] == "image/webp"
    assert size_of(get_preview(client, image)) == (900, 600)
