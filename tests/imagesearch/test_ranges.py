import random

import pytest

from imagesearch.downloads.ranges import parse_range
from imagesearch.models import Image
from tests.support.api import bearer, new_key


@pytest.fixture
def download(client, library):
    """Fetches an original with these headers. `content` is the whole file."""
    file = library.put("a.bmp")
    library.scan()
    url, key = f"/api/v1/images/{Image.objects.get().pk}/original", bearer(new_key())

    def get(**headers):
        return client.get(url, headers=key | headers)

    get.content = file.read_bytes()
    return get


def test_a_download_resumes(download):
    first, size = download(Range="bytes=0-99"), len(download.content)
    rest = download(**{"Range": "bytes=100-", "If-Range": first["ETag"]})

    assert (first.status_code, rest.status_code, first["Accept-Ranges"]) == (206, 206, "bytes")
    assert first.getvalue() + rest.getvalue() == download.content
    assert rest["Content-Range"] == f"bytes 100-{size - 1}/{size}"
    assert (first["Content-Length"], rest["Content-Length"]) == ("100", str(size - 100))
    assert rest["Content-Disposition"] == 'attachment; filename="a.bmp"'


@pytest.mark.parametrize(
    "headers",
    [
        {"Range": "bytes=100-", "If-Range": '"an earlier file"'},
        {"Range": "bytes=0-1,5-6"},
        {"Range": "bytes=9-3"},
        {"Range": "lines=1-2"},
        {"Range": "bytes=-"},
    ],
)
def test_the_whole_file_is_sent_when_no_part_will_do(download, headers):
    response = download(**headers)
    assert (response.status_code, response.getvalue()) == (200, download.content)


def test_a_range_past_the_end_is_refused(download):
    size = len(download.content)
    response = download(Range=f"bytes={size}-")
    assert (response.status_code, response["Content-Range"]) == (416, f"bytes */{size}")


def test_a_range_selects_what_a_slice_does():
    generator = random.Random(1)
    for _ in range(500):
        size, first, more = (generator.randrange(20) for _ in range(3))
        offsets = list(range(size))
        assert list(parse_range(f"bytes={first}-", size)) == offsets[first:]
        assert (
            list(parse_range(f"bytes={first}-{first + more}", size)) == offsets[first:][: more + 1]
        )
        assert list(parse_range(f"bytes=-{more}", size)) == (offsets[-more:] if more else [])
        noise = "bytes=" + "".join(generator.choices("0123456789-, x٣", k=generator.randrange(6)))
        assert set(parse_range(noise, size) or []) <= set(offsets)
