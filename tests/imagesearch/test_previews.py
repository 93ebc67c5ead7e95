import io

import PIL.Image
import pytest
from botocore.exceptions import ClientError, ReadTimeoutError

from imagesearch import previews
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
        uploads.keep(Failing(LARGE, 1, OSError(5, "disk")), "query.png")
    assert not UploadedQuery.objects.exists()
