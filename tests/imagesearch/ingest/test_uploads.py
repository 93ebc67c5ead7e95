import errno
from pathlib import PurePosixPath

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile

from imagesearch.admin.sources import start_rescan
from imagesearch.features import UnreadableImageError
from imagesearch.ingest import job as ingest_job
from imagesearch.ingest.uploads import start_upload
from imagesearch.library.deleting import delete_images
from imagesearch.models import Image, Source
from sparsesearch.django.errors import JobError
from sparsesearch.django.jobs import retry_job
from sparsesearch.django.workers.pool import run_job
from tests.imagesearch.ingest.support import picture
from tests.imagesearch.ingest.test_kinds_of_files import JPEG, RAW
from tests.imagesearch.ingest.test_precedence import DESCRIBED
from tests.imagesearch.metadata.support import xmp
from tests.support import s3
from tests.support.proxy import Proxy
from tests.support.site import free_port


def upload(contents):
    files = [SimpleUploadedFile(PurePosixPath(path).name, data) for path, data in contents.items()]
    return start_upload(files, [path.rpartition("/")[0] for path in contents])


def test_a_dropped_folder_keeps_its_folders_sidecars_and_pairs(library, committing):
    upload(
        {
            "/trip/Lisbon/a.jpg": DESCRIBED,
            "/trip/b.png": picture(size=(48, 32)),
            "/trip/b.png.xmp": xmp(dc_subject=["egret"], tiff_Orientation=6),
            "/trip/c.jpg": JPEG,
            "/trip/c.nef": RAW,
            "/trip/@eaDir/thumb.png": picture(5),
            "/../../50%\0/d.png": picture(6),
        }
    )
    assert library.work()[0].counts == {"added": 4}
    source = Source.objects.get()
    assert source.folders == ["50%25", "trip", "trip/Lisbon"]
    assert library.find("heron lisbon", source=source.pk, folder="trip") == ["a.jpg"]
    assert library.find("egret", orientation="portrait") == ["b.png"]
    pair = Image.objects.get(name="c.jpg")
    with pair.open_original() as jpeg, pair.open_raw() as raw:
        assert (jpeg.read(), raw.read(), pair.raw_name) == (JPEG, RAW, "c.nef")
    with committing():
        delete_images(library.ids().values())
    assert library.stored("originals") == set()


def test_a_dropped_folder_takes_its_credits_from_the_nearest_table(library):
    pictures = {"/trip/a.png": picture(1), "/trip/x/b%.png": picture(2), "/b%.png": picture(3)}
    upload(
        pictures
        | {
            "/trip/a.xmp": xmp(dc_subject=["egret"], dc_title="Sidecar"),
            "/trip/Credits.csv": b"file,title\na.png,Table\nx/b%.png,Far\n",
            "/trip/x/credits.tsv": b"file\ttitle\nb%.png\tNear\n",
            "/other/credits.csv": b"no header",
        }
    )
    job = library.work()[0]
    assert (job.counts, job.skipped.count(), job.warnings.count()) == ({"added": 3}, 0, 1)
    described = sorted(Image.objects.values_list("title", "keywords"))
    assert described == [("", []), ("Near", []), ("Table", ["egret"])]

    upload(pictures | {"/trip/credits.csv": b"file,author\na.png,Studio\n"})
    assert library.work()[0].counts == {"updated": 1, "unchanged": 2}
    assert library.find("studio table") == ["a.png"]
    assert len(library.stored("originals")) == 3


def test_the_raw_of_a_damaged_jpeg_is_added_alone(library):
    upload({"x/a.jpg": JPEG[:40], "x/a.nef": RAW})
    library.work()
    with Image.objects.get(name="a.nef").open_original() as file:
        assert (file.read(), len(library.stored("originals"))) == (RAW, 1)


@pytest.mark.parametrize("remedy", ["rescan", "upload again"])
def test_the_missing_thumbnail_of_an_upload_is_made_again(library, remedy):
    upload({"a.png": picture()})
    library.work()
    image = Image.objects.get()
    default_storage.delete(image.thumbnail)
    if remedy == "rescan":
        start_rescan(image.source)
    else:
        upload({"b.png": picture()})
    library.work()
    assert (library.stored(), Image.objects.get().name) == ({image.thumbnail}, "a.png")


@pytest.mark.parametrize(
    "error",
    [
        OSError(errno.EIO, "Input/output error"),
        UnreadableImageError("a.png", "there is not enough memory", transient=True),
        RuntimeError("a fault of ours"),
    ],
)
def test_an_original_outlives_whatever_is_not_a_refusal_of_its_content(library, monkeypatch, error):
    def fail(*arguments, **options):
        raise error

    job = upload({"a.png": picture()})
    with monkeypatch.context() as patch:
        patch.setattr(ingest_job, "describe", fail)
        assert library.work()[0].skipped.count() == 1
    retry_job(job)
    assert library.work()[0].counts == {"added": 1}


@pytest.fixture(scope="module")
def bucket():
    with s3.bucket() as bucket:
        yield bucket


@pytest.mark.slow
@pytest.mark.parametrize("failure", [503, 403, "no connection"])
def test_an_s3_outage_pauses_an_upload_and_loses_nothing(
    library, bucket, settings, monkeypatch, committing, failure
):
    for name, value in (bucket.environment | {"AWS_MAX_ATTEMPTS": "1"}).items():
        monkeypatch.setenv(name, value)

    def use(url):
        options = {"bucket_name": s3.BUCKET, "endpoint_url": url, "location": str(failure)}
        storage = {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
        settings.STORAGES = settings.STORAGES | {"default": storage}

    use(bucket.url)
    job = upload({"a.png": picture()})
    with Proxy(bucket.url) as gateway:
        # The file is found, and only its download fails.
        gateway.intercept = lambda asked: (
            (failure, b"") if asked.method == "GET" else (200, picture())
        )
        use(f"http://127.0.0.1:{free_port()}" if failure == "no connection" else gateway.url)
        with committing(), pytest.raises(JobError, match="paused"):
            run_job(job.kind, job.arguments)

    assert len(bucket.names(f"{failure}/originals")) == 1
    use(bucket.url)
    assert run_job(job.kind, job.arguments).counts == {"added": 1}
