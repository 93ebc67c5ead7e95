"""Real pictures and real processes, on the database and data folder of the running test."""

import multiprocessing
import os
import signal
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import PIL.Image
from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection, connections

from imagesearch.features import describe
from imagesearch.ingest.scan.jobs import ScanJob, scan_arguments
from imagesearch.ingest.scan.sources import register_paths
from imagesearch.models import Image
from sparsesearch.django.indexes import open_index
from sparsesearch.django.indexes.generations import pending_changes
from sparsesearch.django.jobs import start_job
from sparsesearch.django.models import Generation
from tests.support.site import Site, wait_for


def make_pictures(folder, count):
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(0)
    for number in range(count):
        patches = random.integers(0, 256, (2, 2, 3), np.uint8)
        picture = PIL.Image.fromarray(patches).resize((32, 24), PIL.Image.Resampling.NEAREST)
        picture.save(folder / f"{number}.png")
    describe(folder / "0.png", "0.png")  # Builds the colour table, which forks then inherit.
    return folder


def assert_every_picture_indexed_once(count):
    images = list(Image.objects.all())
    assert sorted(image.name for image in images) == sorted(f"{n}.png" for n in range(count))
    assert not pending_changes("images").exists()
    with open_index(Generation.live("images")) as index:
        index.check()
        assert sorted(index.ids()) == sorted(str(image.pk) for image in images)
    for image in images:
        with default_storage.open(image.thumbnail) as file:
            PIL.Image.open(file).load()


def start_scan(folder):
    return start_job(ScanJob.name, scan_arguments(register_paths([folder])))


def wait_until_ended(job):
    wait_for(lambda: job.refresh_from_db() or not job.is_active, f"the job {job}")
    return job


def shared_site(folder, **environment):
    """A `Site` whose commands see what the test sees."""
    data_dir = settings.SPARSESEARCH_DATA_DIR
    name = connection.settings_dict["NAME"]
    if connection.vendor == "sqlite":
        (data_dir / "db.sqlite3").symlink_to(name)
    else:
        environment["DATABASE_URL"] = f"{os.environ['DATABASE_URL'].rpartition('/')[0]}/{name}"
    return Site(folder, SPARSESEARCH_DATA_DIR=data_dir, **environment)


@contextmanager
def forked(function, *arguments):
    """Run a function in a process, and process group, of its own."""

    def run():
        os.setsid()
        function(*arguments)

    connections.close_all()
    process = multiprocessing.get_context("fork").Process(target=run)
    process.start()
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.join()


def exit_code(process):
    wait_for(lambda: not process.is_alive(), "the process to end")
    return process.exitcode


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def children(pid):
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if stat.read_text().rpartition(") ")[2].split()[1] == str(pid):
                found.append(int(stat.parent.name))
    return found
