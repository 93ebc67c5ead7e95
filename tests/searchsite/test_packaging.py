"""The built package, away from the checkout."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import requests

from tests.support.site import DEADLINE, Site
from tests.support.songs import assert_the_example_works, songs_project

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The contents of a wheel, which `build` makes from the source distribution."""
    folder = tmp_path_factory.mktemp("package")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "installed")
    return folder / "installed"


def files_in(folder):
    return {file.relative_to(folder) for file in folder.rglob("[!.]*") if file.is_file()}


def test_the_wheel_holds_our_packages_and_every_resource(installed):
    top_level = {path.name for path in installed.iterdir() if path.suffix != ".dist-info"}

    assert top_level == {"sparsesearch", "searchtables", "imagesearch", "dowsearch", "searchsite"}
    for resources in ("templates", "static", "fixtures"):
        assert files_in(installed / "searchsite" / resources) == files_in(ROOT / resources)


def test_the_installed_site_serves_the_demo(installed, tmp_path):
    with Site(tmp_path, PYTHONPATH=installed) as site:
        server = site.serve(demo=True, whole_dow=True)
        with (ROOT / "fixtures/demo/kingfisher.jpg").open("rb") as file:
            found = requests.post(
                f"{site.url}/api/v1/images/search", files={"image": file}, timeout=DEADLINE
            )
        best = found.json()["results"][0]

        assert best["name"] == "kingfisher.jpg"
        assert "Indexing the demo" in server.output
        assert "Indexing the trading days" in server.output
        for path in ("/", "/days/", "/how-it-works/", "/static/site.css", best["thumbnail_url"]):
            assert requests.get(site.url + path, timeout=DEADLINE).status_code == 200, path
        used = site.python("from django.conf import settings; print(settings.STATICFILES_DIRS[0])")
        assert Path(used).is_relative_to(installed.resolve())


def test_the_songs_example_runs_from_the_wheel(installed, tmp_path):
    with songs_project(tmp_path / "songs", PYTHONPATH=installed) as project:
        used = project.python("import sparsesearch.django as app; print(app.__file__)")

        assert Path(used).is_relative_to(installed)
        assert_the_example_works(project)
