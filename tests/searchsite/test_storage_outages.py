"""S3, behind a gateway that fails: an outage is never taken for a bad file."""

import threading

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.test import Client

from imagesearch.models import Image, Source
from searchsite import environment
from sparsesearch.django import kinds
from sparsesearch.django.errors import JobError, outage
from sparsesearch.django.models import Job
from sparsesearch.django.workers.pool import run_job
from tests.support import s3
from tests.support.proxy import Proxy
from tests.support.site import free_port

pytestmark = [pytest.mark.slow, pytest.mark.django_db]

THUMBNAIL = "thumbnails/ab/abcd.jpg"


class ReadFiles(kinds.JobKind):
    name = "read_files"

    def title(self, arguments):
        return "Read files"

    def plan(self, work):
        return work.arguments["names"]

    def process(self, work, item):
        with default_storage.open(item) as file:
            work.count("bytes", len(file.read()))


@pytest.fixture(scope="module")
def bucket():
    with s3.bucket() as bucket:
        yield bucket


@pytest.fixture
def use_s3(bucket, settings, monkeypatch):
    """Makes the site keep its files at an address, and gives up on it after a second."""
    for name, value in (bucket.environment | {"SPARSESEARCH_S3_TIMEOUT": "1"}).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setitem(kinds._kinds, ReadFiles.name, ReadFiles())

    def use(url):
        options = environment.s3(s3.BUCKET) | {"endpoint_url": url}
        storage = {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
        settings.STORAGES = settings.STORAGES | {"default": storage}

    source = Source.objects.create(kind="folder", name="Library", root="/library")
    Image.objects.create(source=source, path="a.jpg", thumbnail=THUMBNAIL, width=1, height=1)
    use(bucket.url)
    if not default_storage.exists(THUMBNAIL):
        default_storage.save(THUMBNAIL, ContentFile(b"pixels"))
    return use


@pytest.fixture
def gateway(bucket, use_s3):
    with Proxy(bucket.url) as gateway:
        use_s3(gateway.url)
        yield gateway


def fail_downloads(gateway, failure):
    """The file is still found by HEAD, so the failure comes only once it is read."""
    gateway.intercept = lambda request: failure() if request.method == "GET" else (200, b"pixels")


@pytest.mark.parametrize("status", [403, 500, 503])
def test_a_refusal_pauses_the_job_and_gives_503(gateway, bucket, use_s3, status):
    fail_downloads(gateway, lambda: (status, b""))

    with pytest.raises(JobError, match=r"file storage cannot be used.*paused"):
        run_job(ReadFiles.name, {"names": [THUMBNAIL]})
    page = Client(raise_request_exception=False).get(f"/{THUMBNAIL}")

    assert not Job.objects.get().skipped
    assert (page.status_code, page["Retry-After"]) == (503, "10")
    assert "file storage is unavailable" in page.text
    use_s3(bucket.url)
    assert run_job(ReadFiles.name, {"names": [THUMBNAIL]}).counts == {"bytes": 6}


def test_an_unreachable_service_gives_503_and_names_no_host(use_s3):
    port = free_port()
    use_s3(f"http://127.0.0.1:{port}")

    page = Client(raise_request_exception=False).get(f"/{THUMBNAIL}")

    assert page.status_code == 503
    assert str(port) not in page.text


def test_a_hung_service_is_given_up_on_after_two_tries(gateway):
    released, tries = threading.Event(), []

    def hang():
        tries.append(True)
        released.wait(20)
        return 200, b"pixels"

    fail_downloads(gateway, hang)
    try:
        default_storage.open(THUMBNAIL).read()
    except Exception as error:
        problem = outage(error)
    else:
        problem = "It waited for the answer."
    released.set()

    assert "timeout" in problem
    assert len(tries) == 2


def test_a_download_that_is_cut_short_is_an_outage(gateway):
    gateway.cuts_answers = True
    fail_downloads(gateway, lambda: (200, b"pixels"))

    with pytest.raises(JobError, match=r"file storage cannot be used.*paused"):
        run_job(ReadFiles.name, {"names": [THUMBNAIL]})


def test_a_missing_file_is_no_outage(use_s3):
    job = run_job(ReadFiles.name, {"names": ["gone.jpg", THUMBNAIL]})

    assert [note.subject for note in job.skipped] == ["gone.jpg"]
    assert Client().get("/thumbnails/00/00.jpg").status_code == 404
