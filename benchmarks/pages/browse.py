"""Server time of listings and word searches, beside that of a picture search's page.

python -m benchmarks.pages.browse [--count N] [--queries N] [--folder FOLDER]
"""

import argparse
import json
import os
import random
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from django.db import connection
from threadpoolctl import threadpool_limits

from benchmarks.installation import FIRST_TAKEN, INTERVAL, default_folder, install
from benchmarks.pages import page_timer

WARM_UP = 10
LISTINGS = ("listing", "folder_listing", "filtered_listing", "common_word", "common_prefix")
MOST_OVER_PICTURE = 2


def measure(
    count: int = 250_000,
    queries: int = 200,
    folder: Path | None = None,
) -> dict[str, Any]:
    """Every kind of page is asked for in turn, so that a noisy moment slows them all alike."""
    folder = folder or default_folder(count)
    install(folder, count)
    from imagesearch.models import Image

    source, first = Image.objects.values_list("source", "pk").earliest("pk")
    connection.close()  # so that pages get one that is set up as a server's
    times: dict[str, list[float]] = defaultdict(list)
    if hasattr(os, "sched_setaffinity"):
        # On a shared machine, two cores can differ in speed.
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    with threadpool_limits(1):
        for row in random.Random(0).sample(range(count), WARM_UP + queries):
            for name, path in paths_of_pages(first, source, row).items():
                times[name].append(page_timer.get(path)[0])
        for _ in range(WARM_UP + 5):
            times["facets"].append(page_timer.get("/search/facets/", 0)[0])
            times["shallow_listing"].append(page_timer.get(f"/search/?start={count // 50}")[0])
            times["last_listing"].append(page_timer.get(f"/search/?start={count - 1000}")[0])
            times["deep_listing"].append(page_timer.get(f"/search/?start={count // 2}")[0])
            times["suggestions"].append(page_timer.get("/search/suggestions/?text=pla", 0)[0])

    median = {name: float(np.median(each[WARM_UP:])) for name, each in times.items()}
    figures = {f"{name}_median_ms": ms for name, ms in median.items()}
    figures["first_suggestions_ms"] = times["suggestions"][0]
    for name in LISTINGS:
        figures[f"{name}_over_picture"] = median[name] / median["picture"]
    holds = all(figures[f"{name}_over_picture"] <= MOST_OVER_PICTURE for name in LISTINGS)
    rounded = {name: round(figure, 2) for name, figure in figures.items()}
    return {"images": count, **rounded, "holds": holds}


def paths_of_pages(first_key: int, source: int, row: int) -> dict[str, str]:
    one, other = (random.Random(row + n).randbytes(3).hex() for n in (0, 1))
    year = (FIRST_TAKEN + row * INTERVAL).year
    return {
        "picture": f"/search/?image={first_key + row}",
        "palette": f"/palette/?colors=%23{one}:60,%23{other}:40",
        "listing": "/search/",
        "folder_listing": f"/search/?folder={source}/{year}",
        "filtered_listing": f"/search/?orientation=landscape&min_rating=2&taken_to={year}",
        "common_word": "/search/?text=photo",
        "common_prefix": "/search/?text=pho*",
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=250_000)
    parser.add_argument("--queries", type=int, default=200)
    parser.add_argument("--folder", type=Path, help="filled if need be, and kept for the next run")
    result = measure(**vars(parser.parse_args()))
    print(json.dumps(result, indent=2))
    sys.exit(not result["holds"])
