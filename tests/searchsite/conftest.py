import pytest
from django.test import Client

from imagesearch.ingest.single_upload import add_upload
from sparsesearch.django.indexes import sync
from tests.support.api import bearer, new_key, picture


@pytest.fixture
def keyed(db):
    return Client(headers=bearer(new_key()))


@pytest.fixture
def pictures(db):
    """A small indexed collection, by file name without its suffix."""
    files = [
        (picture("red", name="red.png"), "Café tomato"),
        (picture("blue", name="blue.png"), "Open sea"),
        (picture("green", size=(40, 60), name="green.png"), "Tomato plant"),
        (picture("red", "blue", name="flag.png"), "Flag"),
    ]
    added = [add_upload(file, file.name, title=title) for file, title in files]
    sync("images")
    return {image.name.removesuffix(".png"): image for image in added}


@pytest.fixture
def short_dow(db, settings, tmp_path):
    """Only 2007 to 2009 of the bundled closes, which index in a moment."""
    header, *rows = (settings.SPARSESEARCH_FIXTURES_DIR / "djia.csv").read_text().splitlines()
    (tmp_path / "djia.csv").write_text(
        "\n".join([header, *(r for r in rows if "2007" < r < "2010")])
    )
    settings.SPARSESEARCH_FIXTURES_DIR = tmp_path
