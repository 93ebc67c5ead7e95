import io
import threading
from concurrent.futures import ThreadPoolExecutor

import PIL.Image
import pytest
from botocore.exceptions import ClientError, ReadTimeoutError
from django.core.cache import cache
from django.urls import reverse

from imagesearch import previews
from imagesearch.decode.isolation import pool as isolation
from imagesearch.models import Image, UploadedQuery
from imagesearch.search import uploads
from tests.imagesearch.decode.test_every_format import Failing
from tests.imagesearch.pictures import quarters, saved

LARGE = saved(quarters((600, 400)))
OUTAGES = [
    ReadTimeoutError(endpoint_url="http://127.0.0.1"),
    ClientError({"ResponseMetadata": {"HTTPStatusCode": 503}}, "GetObject"),
]


@pytest.fixture
def image(library):
    library.put("large.png", LARGE)
    library.scan()
    return Image.objects.get()


def test_a_preview_follows_the_sidecars_orientation(image):
    image.sidecar_orientation = 6
    assert PIL.Image.open(io.BytesIO(previews.read(image))).size == (400, 600)


@pytest.mark.parametrize("error", OUTAGES, ids=["timeout", "503"])
def test_a_storage_outage_is_raised_and_the_preview_made_later(image, error, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Image, "open_original", lambda self: Failing(LARGE, 0, error))
        with pytest.raises(type(error)):
            previews.larger_than_thumbnail(image)
    assert previews.larger_than_thumbnail(image)


@pytest.mark.parametrize("error", OUTAGES, ids=["timeout", "503"])
def test_a_preview_that_cannot_be_stored_is_still_shown(image, error, monkeypatch):
    def store_file(name, content):
        raise error

    monkeypatch.setattr(previews, "store_file", store_file)
    assert PIL.Image.open(io.BytesIO(previews.read(image))).size == (600, 400)


def test_a_disk_error_under_a_query_upload_is_not_an_unreadable_picture(db):
    with pytest.raises(OSError, match="disk"):
        uploads.keep(Failing(LARGE, 0, OSError(5, "disk")), "query.png")
    assert not UploadedQuery.objects.exists()


@pytest.fixture
def decodes(monkeypatch):
    """The names of the files given to the decoding processes. They wait until `go` is set."""

    class Decodes(list):
        started, go = threading.Event(), threading.Event()

    def read_isolated(file, format, name, *more, real=isolation.read_isolated):
        seen.append(name)
        seen.started.set()
        assert seen.go.wait(60)
        return real(file, format, name, *more)

    seen = Decodes()
    monkeypatch.setattr(isolation, "read_isolated", read_isolated)
    return seen


def test_many_requests_decode_a_picture_once_in_another_process(image, decodes):
    assert image.source  # Loaded here, since the threads cannot see this test's database.
    with ThreadPoolExecutor(8) as threads:
        results = [threads.submit(previews.read, image) for _ in range(8)]
        assert decodes.started.wait(60)
        decodes.go.set()
    assert decodes == ["large.png"]
    assert {PIL.Image.open(io.BytesIO(each.result())).size for each in results} == {(600, 400)}


def test_a_busy_server_shows_the_thumbnail_for_now(client, image, decodes, monkeypatch):
    monkeypatch.setattr("sparsesearch.django.threads._budget", threading.BoundedSemaphore(1))
    url = reverse("imagesearch:preview", args=[image.pk, image.rendition])
    assert image.source
    with ThreadPoolExecutor(1) as threads:
        threads.submit(previews.read, image, wait=False)
        assert decodes.started.wait(60)
        busy = client.get(url)
        decodes.go.set()
    assert (busy.url, "immutable" in busy.get("Cache-Control", "")) == (
        f"/{image.thumbnail}",
        False,
    )
    assert PIL.Image.open(io.BytesIO(client.get(url).content)).size == (600, 400)


def test_a_file_that_cannot_be_decoded_is_not_tried_at_each_request(image, decodes, monkeypatch):
    decodes.go.set()
    monkeypatch.setattr(Image, "open_original", lambda self: io.BytesIO(LARGE[:100]))
    try:
        assert [previews.larger_than_thumbnail(image) for _ in range(3)] == [None] * 3
    finally:
        cache.clear()
    assert decodes == ["large.png"]
