"""Ways to read downloads."""

import csv
import io
import zipfile

from imagesearch.models import Image


def body(response):
    assert response.status_code == 200, response
    return response.getvalue()


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert archive.testzip() is None
        assert len(set(archive.namelist())) == len(archive.namelist())
        return {name: archive.read(name) for name in archive.namelist()}


def csv_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def id_list(images):
    return ",".join(str(image.pk) for image in images)


def pair_with_raw(library, path, raw_path, content):
    """Record a file as the RAW partner of the picture at `path`."""
    status = library.put(raw_path, content).stat()
    Image.objects.filter(path=path).update(
        raw_path=raw_path, raw_size=status.st_size, raw_stamp=f"{status.st_mtime_ns}:0"
    )
