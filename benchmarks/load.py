"""Clients searching a real server on loopback, as fast as it answers, while it reindexes.

python -m benchmarks.load [--count N] [--clients N] [--seconds S] [--folder FOLDER]
"""

import argparse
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
    install(folder or default_folder(count), count)
    from imagesearch.models import Image

    keys = list(Image.objects.values_list("pk", flat=True))
    with _server() as port, ThreadPoolExecutor(clients) as threads:

        def search_until(end: float) -> Iterator[list[tuple[float, str]]]:
            return threads.map(lambda seed: _client(port, keys, seed, end), range(clients))

        with closing(HTTPConnection("127.0.0.1", port, timeout=300)) as connection:
            for key in keys[:WARM_UP]:
                _search(connection, key)
        quiet = _summary(search_until(time.monotonic() + seconds / 4), seconds / 4)
        end = time.monotonic() + seconds
        answers = search_until(end)
        switches = _reindex_until(end)
        busy = _summary(answers, seconds)
    return {
        "images": count,
        "clients": clients,
        "seconds": seconds,
        "reindexes_finished": switches,
        **busy,
        "without_reindex": quiet,
    }


@contextmanager
def _server() -> Iterator[int]:
    command = [sys.executable, "-m", "searchsite", "serve", "--no-demo", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            for line in server.stdout or ():
                if address := re.search(r"Serving on http://127\.0\.0\.1:(\d+)/", line):
                    yield int(address[1])
                    return
            raise SystemExit("The server did not start.")
        finally:
            server.terminate()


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


def _client(port: int, keys: list[int], seed: int, end: float) -> list[tuple[float, str]]:
    choose = random.Random(f"{seed} {end}").choice
    answers = []
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        while (started := time.monotonic()) < end:
            error = _search(connection, choose(keys))
            answers.append((1000 * (time.monotonic() - started), error))
    return answers


def _search(connection: HTTPConnection, key: int) -> str:
    """What was wrong with the answer, if anything."""
    try:
        connection.request("GET", f"/search/?image={key}")
        response = connection.getresponse()
        body = response.read()
    except (OSError, HTTPException) as error:
        connection.close()
        return type(error).__name__
    if response.status != 200:
        return f"HTTP {response.status}"
    return "" if body.count(b'class="picture"') == THUMBNAILS else "incomplete page"


def _summary(by_client: Iterator[list[tuple[float, str]]], seconds: float) -> dict[str, Any]:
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
