"""What somebody who is not logged in can get, from every route and every link."""

import html
import io
import re
import shutil
from urllib.parse import quote, urljoin

import pytest
from django.test import Client

from imagesearch import matching
from imagesearch.ingest.single_upload import add_upload
from imagesearch.models import Image
from sparsesearch.django.indexes import sync
from tests.imagesearch.boards.support import pair_with_raw
from tests.imagesearch.ingest.support import picture
from tests.searchsite.test_private_mode import every_address

pytestmark = pytest.mark.slow

# At the end of every original, and so in nothing that is made from its pixels.
MARK = b"only in the original"
# In every absolute path, above the folders that become sources.
PRIVATE_FOLDER = "above-the-sources"


@pytest.fixture
def images(library, settings):
    """From a folder, a single file, an upload, a RAW pair, a lost file and an absent drive."""
    top = library / PRIVATE_FOLDER
    paths = ["Flowers/roses/a.png", "Flowers/lost.png", "Loose/b.png", "Away/c.png"]
    for number, path in enumerate(paths):
        library.put(top / path, picture(number, size=(500, 20)) + MARK)
    library.put(top / "Flowers/broken.jpg", "not a picture")
    library.scan(top / "Flowers", top / "Loose/b.png", top / "Away")
    pair_with_raw(library, "roses/a.png", top / "Flowers/roses/a.nef", MARK)
    Image.objects.filter(name="a.png").update(raw_path="roses/a.nef")
    add_upload(io.BytesIO(picture(9) + MARK), "upload.png")
    for way in matching.all_ways():
        if not way.unavailable():
            sync(way.collection)
    (top / "Flowers/lost.png").unlink()
    shutil.rmtree(top / "Away")
    return list(Image.objects.all())


def crawl(images):
    """Each route for each picture, some searches, and the pages that those link to."""
    searches = ["", "text=flowers", "text=nothing", "folder=1", "folder=999", "q=a"]
    addresses = set()
    for image in images:
        addresses |= {*every_address(image), f"/selection/zip/?ids={image.pk}"}
        addresses.add(f"/api/v1/images/{image.pk}/original?raw=true")
        searches += [f"image={image.pk}&{more}" for more in ("", "match=copy", "region=0,0,1,0.5")]
        searches.append(f"like={image.pk}")
    addresses |= {
        f"{path}?{query}" for path in ("/search/", "/api/v1/images/search") for query in searches
    }
    # The admin has hundreds of routes behind one check, and the Dow has no pictures.
    addresses = {each for each in addresses if not re.match("/admin/.+/.+/|.*/days", each)}
    client, answers = Client(), {}
    for _ in range(2):
        for address in sorted(addresses - answers.keys()):
            response = client.get(address)
            answers[address] = (response.status_code, str(response.headers), response.getvalue())
            links = re.findall(rb'(?:href|src|data-suggestions)="([^"#]+)', answers[address][2])
            for link in (urljoin(address, html.unescape(each.decode())) for each in links):
                if re.match(r"/(?!static|days|palette|login|how-it|search/\?.*image=)", link):
                    addresses.add(link)
    return answers


@pytest.mark.parametrize("public", [False, True])
def test_a_visitor_gets_no_absolute_path_and_only_public_originals(images, settings, public):
    settings.SPARSESEARCH_PUBLIC_ORIGINALS = public

    answers = crawl(images)

    secrets = [PRIVATE_FOLDER, str(settings.SPARSESEARCH_DATA_DIR)]
    secrets += [quote(secret, safe="") for secret in secrets]
    for address, (_, headers, content) in answers.items():
        text = headers + content.decode(errors="replace")
        assert not [secret for secret in secrets if secret in text], address
    originals = [address for address, (_, _, content) in answers.items() if MARK in content]
    assert bool(originals) == public
    assert all(re.search("/original|/raw/|/zip/", address) for address in originals)
    seen = {address for address, (status, _, _) in answers.items() if status == 200}
    assert {"/api/v1/sources", "/api/v1/images", f"/images/{images[0].pk}/"} < seen
