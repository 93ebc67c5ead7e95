"""Clients searching a real server on loopback, as fast as it answers, while it reindexes.

python -m benchmarks.pages.load [--count N] [--clients N] [--seconds S] [--folder FOLDER]
"""

import argparse
import gzip
import json
import random
import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.installation import default_folder, install

THUMBNAILS = 60
WARM_UP = 20


def measure(
    count: int = 250_000, clients: int = 16, seconds: float = 60, folder: Path | None = None
) -> dict[str, Any]:
    """Each request is a results page. One reindex follows another until the time is up.

    A quarter as long with no reindex comes first, for comparison.
    """
    keys = prepare(count, folder)
    with server() as port, ThreadPoolExecutor(clients) as threads:

        def search_until(end: float) -> Iterator[list[tuple[float, str]]]:
            return threads.map(lambda seed: client(port, keys, seed, end), range(clients))

        with closing(HTTPConnection("127.0.0.1", port, timeout=300)) as connection:
            for key in keys[:WARM_UP]:
                _search(connection, key)
        quiet = summary(search_until(time.monotonic() + seconds / 4), seconds / 4)
        end = time.monotonic() + seconds
        answers = search_until(end)
        switches = _reindex_until(end)
        busy = summary(answers, seconds)
    return {
        "images": count,
        "clients": clients,
        "seconds": seconds,
        "reindexes_finished": switches,
        **busy,
        "without_reindex": quiet,
    }


def prepare(count: int, folder: Path | None) -> list[int]:
    """The pictures' ids, in an installation that leaves a server no background work."""
    install(folder or default_folder(count), count)
    from imagesearch.matching.backfill import start_due_backfills
    from imagesearch.models import COLLECTION, Image
    from sparsesearch.django.indexes import upgrade
    from sparsesearch.django.jobs import cancel_job
    from sparsesearch.django.models import Job

    upgrade(COLLECTION)
    start_due_backfills()  # Once cancelled, they are not started again for a day.
    for job in Job.objects.filter(state__in=Job.ACTIVE):
        cancel_job(job)
    return list(Image.objects.values_list("pk", flat=True))


@contextmanager
def server() -> Iterator[int]:
    command = [sys.executable, "-m", "searchsite", "serve", "--no-demo", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            for line in process.stdout or ():
                if address := re.search(r"Serving on http://127\.0\.0\.1:(\d+)/", line):
                    yield int(address[1])
                    return
            raise SystemExit("The server did not start.")
        finally:
            process.terminate()


def _reindex_until(end: float) -> int:
    """Keep the server's workers reindexing, and count how often they switched index."""
    from sparsesearch.django.indexes import current_parameters
    from sparsesearch.django.indexes.jobs import Reindex
    from sparsesearch.django.jobs import cancel_job, start_job

    arguments = Reindex.arguments("images", current_parameters("images"))
    finished = 0
    job = start_job(Reindex.name, arguments)
    while time.monotonic() < end:
        time.sleep(0.1)
        job.refresh_from_db()
        if job.problem:
            raise SystemExit(f"The reindex stopped: {job.problem}")
        if not job.is_active:
            finished += 1
            job = start_job(Reindex.name, arguments)
    cancel_job(job)
    return finished


def client(
    port: int, keys: list[int], seed: int, end: float, encoding: str = "identity"
) -> list[tuple[float, str]]:
    choose = random.Random(f"{seed} {end}").choice
    answers = []
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        while (started := time.monotonic()) < end:
            error = _search(connection, choose(keys), encoding)
            answers.append((1000 * (time.monotonic() - started), error))
    return answers


def _search(connection: HTTPConnection, key: int, encoding: str = "identity") -> str:
    """What was wrong with the answer, if anything."""
    try:
        connection.request("GET", f"/search/?image={key}", headers={"Accept-Encoding": encoding})
        response = connection.getresponse()
        body = response.read()
    except (OSError, HTTPException) as error:
        connection.close()
        return type(error).__name__
    if response.status != 200:
        return f"HTTP {response.status}"
    if response.getheader("Content-Encoding") == "gzip":
        body = gzip.decompress(body)
    return "" if body.count(b'class="picture"') == THUMBNAILS else "incomplete page"


def summary(by_client: Iterator[list[tuple[float, str]]], seconds: float) -> dict[str, Any]:
    answers = [answer for answers in by_client for answer in answers]
    errors = Counter(error for _, error in answers if error)
    p50, p99 = np.percentile([milliseconds for milliseconds, _ in answers], [50, 99])
    return {
        "requests": len(answers),
        "requests_per_second": round(len(answers) / seconds, 1),
        "errors": errors.total(),
        "error_kinds": dict(errors),
        "p50_ms": round(float(p50), 1),
        "p99_ms": round(float(p99), 1),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=250_000)
    parser.add_argument("--clients", type=int, default=16)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--folder", type=Path, help="filled if need be, and kept for the next run")
    result = measure(**vars(parser.parse_args()))
    print(json.dumps(result, indent=2))
    sys.exit(bool(result["errors"] or result["without_reindex"]["errors"]))
