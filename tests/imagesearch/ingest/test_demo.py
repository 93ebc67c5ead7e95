import shutil

import pytest

from imagesearch.ingest import demo
from imagesearch.models import Image


@pytest.fixture(autouse=True)
def small_demo(library, settings):
    library.fill("package/demo/a.png", "package/demo/b.png", "own/c.png")
    library.put("package/demo/credits.csv", "file,title\na.png,Heron")
    settings.SPARSESEARCH_FIXTURES_DIR = library / "package"


def test_the_demo_is_loaded_once_with_its_credits(library):
    demo.load()
    assert library.find("heron") == ["a.png"]
    demo.load(lambda *job: pytest.fail("loaded twice"))


def test_add_images_does_not_load_the_demo(library):
    assert library.scan(library / "own")["images"] == 1


def test_the_demo_keeps_working_when_the_package_moves(library, settings):
    demo.load()
    before = library.ids()
    shutil.copytree(library / "package", library / "reinstalled", copy_function=shutil.copy)
    shutil.rmtree(library / "package")
    settings.SPARSESEARCH_FIXTURES_DIR = library / "reinstalled"
    with Image.objects.get(name="a.png").open_original() as file:
        assert file.read() == (library / "reinstalled/demo/a.png").read_bytes()
    library.scan("--demo")
    assert (library.ids(), library.decoded) == (before, [])


def test_a_removed_demo_stays_removed_until_it_is_asked_for(library):
    demo.load()
    library.scan(library / "own")
    assert library.run("remove_demo").startswith("Removed 2 demo pictures")
    demo.load()
    assert set(library.ids()) == {"c.png"}
    assert len(library.stored()) == 1
    assert library.scan("--demo")["added"] == 2


def test_the_demo_can_be_declined_in_advance(library):
    library.run("remove_demo")
    demo.load()
    assert not Image.objects.exists()
