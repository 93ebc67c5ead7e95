"""A disk that really fills: a small tmpfs or, without the right to mount, a file size limit."""

import resource
import shutil
import subprocess
from contextlib import contextmanager

import pytest

from tests.sparsesearch.django.installation import make_pictures

COUNT = 150
CHECK = f"""
from tests.sparsesearch.django.installation import assert_every_picture_indexed_once
assert_every_picture_indexed_once({COUNT})
"""


@pytest.fixture
def nearly_full(site):
    """A context manager in which the site has only so many bytes left."""
    site.data_dir.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", site.data_dir]
    mounted = shutil.which("mount") and subprocess.run(mount, capture_output=True).returncode == 0

    @contextmanager
    def with_ballast(room):
        ballast = site.data_dir / "ballast"
        ballast.write_bytes(bytes(shutil.disk_usage(site.data_dir).free - room))
        yield
        ballast.unlink()

    @contextmanager
    def with_size_limit(room):
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    yield with_ballast if mounted else with_size_limit
    if mounted:
        subprocess.run(["umount", "--lazy", site.data_dir], check=True)


def assert_stops_with_one_clear_line(result):
    assert result.returncode == 1
    assert "Traceback" not in result.stderr
    assert "The disk is full" in result.stderr.splitlines()[-1]


@pytest.mark.slow
def test_an_import_and_a_reindex_stop_clearly_on_a_full_disk_and_resume(
    site, nearly_full, tmp_path, pytestconfig
):
    site.env["PYTHONPATH"] = pytestconfig.rootpath
    pictures = make_pictures(tmp_path / "pictures", 5)
    site.run("add_images", pictures)
    make_pictures(pictures, COUNT)
    for room in (0, 100_000):
        with nearly_full(room):
            assert_stops_with_one_clear_line(site.run("add_images", pictures, check=False))
    assert site.json("add_images", pictures)["skipped"] == []

    reindex = ["reindex", "--collection", "images", "--m", 65536, "--r", 0.2]
    with nearly_full(600_000):
        assert_stops_with_one_clear_line(site.run(*reindex, check=False))
    assert site.json("search_images", pictures / "7.png")["results"][0]["name"] == "7.png"
    site.run(*reindex)
    site.python(CHECK)
