"""Server time of a results page, beside one exact FAISS scan of the same vectors.

python -m benchmarks.pages.page [--count N] [--queries N] [--folder FOLDER]
"""

import argparse
import json
import random
import time
from pathlib import Path
from typing import Any

import faiss
import numpy as np
from django.db import connection
from django.test.utils import CaptureQueriesContext
from threadpoolctl import threadpool_limits

from benchmarks.data import load_histograms
from benchmarks.installation import default_folder, install
from benchmarks.pages.page_timer import THUMBNAILS, get

WARM_UP = 10


def measure(count: int = 250_000, queries: int = 200, folder: Path | None = None) -> dict[str, Any]:
    """Each picture is asked for once, through the whole WSGI stack, in turn with a scan."""
    install(folder or default_folder(count), count)
    from imagesearch.models import Image

    corpus, _, description = load_histograms()
    exact = faiss.IndexFlatIP(corpus.shape[1])
    exact.add(corpus[:count])
    keys = list(Image.objects.order_by("pk").values_list("pk", flat=True))
    connection.close()  # so that pages get one that is set up as a server's

    def scan(row: int) -> float:
        started = time.perf_counter()
        exact.search(corpus[row : row + 1], THUMBNAILS)
        return 1000 * (time.perf_counter() - started)

    def turn(row: int) -> list[float]:
        first, second = (random.Random(row + n).randbytes(3).hex() for n in (0, 1))
        palette = f"/palette/?colors=%23{first}:60,%23{second}:40"
        return [
            scan(row),
            *(get(path)[0] for path in (f"/search/?image={keys[row]}", palette, "/")),
        ]

    with threadpool_limits(1):
        turns = list(map(turn, random.Random(0).sample(range(count), WARM_UP + queries)))
    scans, pages, palettes, homes = np.array(turns[WARM_UP:]).T
    with CaptureQueriesContext(connection) as sql:
        _, body = get(f"/search/?image={keys[0]}")
    return {
        "data": description,
        "images": count,
        "page_median_ms": round(float(np.median(pages)), 2),
        "page_p99_ms": round(float(np.percentile(pages, 99)), 2),
        "faiss_exact_median_ms": round(float(np.median(scans)), 2),
        "page_over_faiss": round(float(np.median(pages) / np.median(scans)), 2),
        "palette_median_ms": round(float(np.median(palettes)), 2),
        "palette_over_faiss": round(float(np.median(palettes) / np.median(scans)), 2),
        "sql_queries": len(sql),
        "html_bytes": len(body),
        "home_median_ms": round(float(np.median(homes)), 2),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=250_000)
    parser.add_argument("--queries", type=int, default=200)
    parser.add_argument("--folder", type=Path, help="filled if need be, and kept for the next run")
    print(json.dumps(measure(**vars(parser.parse_args())), indent=2))
