"""Server time of listings and word searches, beside that of a picture search's page.

python -m benchmarks.browse [--count N] [--queries N] [--folder FOLDER]
                            [--baseline CHECKOUT] [--baseline-folder FOLDER]

With --baseline, another checkout (with a .venv) answers the same picture and palette searches in
turn, from a data folder of its own.
"""

import argparse
import json
import os
import random
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from django.db import connection
from threadpoolctl import threadpool_limits

from benchmarks import page_timer
from benchmarks.installation import FIRST_TAKEN, INTERVAL, default_folder, install

WARM_UP = 10
COMPARED = ("picture", "palette")
LISTINGS = ("listing", "folder_listing", "filtered_listing", "common_word", "common_prefix")
MOST_OVER_PICTURE = 2
MOST_OVER_BASELINE = 0.5


def measure(
    count: int = 250_000,
    queries: int = 200,
    folder: Path | None = None,
    baseline: Path | None = None,
    baseline_folder: Path | None = None,
) -> dict[str, Any]:
    """Every kind of page is asked for in turn, so that a noisy moment slows them all alike."""
    folder = folder or default_folder(count)
    install(folder, count)
    from imagesearch.models import Image

    source, first = Image.objects.values_list("source", "pk").earliest("pk")
    connection.close()  # so that pages get one that is set up as a server's
    times: dict[str, list[float]] = defaultdict(list)
    if hasattr(os, "sched_setaffinity"):
        # The baseline inherits this. On a shared machine, two cores can differ in speed.
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    with ExitStack() as stack, threadpool_limits(1):
        if baseline:
            its_folder = baseline_folder or folder.with_name(f"{folder.name}-baseline")
            get_from_baseline = stack.enter_context(_timer(baseline, its_folder, count))
        for row in random.Random(0).sample(range(count), WARM_UP + queries):
            for name, path in _paths(first, source, row).items():
                times[name].append(page_timer.get(path)[0])
                if baseline and name in COMPARED:
                    times[f"baseline_{name}"].append(get_from_baseline(path))
        for _ in range(WARM_UP + 5):
            times["facets"].append(page_timer.get("/search/facets/", 0)[0])
            times["deep_listing"].append(page_timer.get(f"/search/?start={count // 2}")[0])
            times["suggestions"].append(page_timer.get("/search/suggestions/?text=pla", 0)[0])

    median = {name: float(np.median(each[WARM_UP:])) for name, each in times.items()}
    figures = {f"{name}_median_ms": ms for name, ms in median.items()}
    figures["first_suggestions_ms"] = times["suggestions"][0]
    for name in LISTINGS:
        figures[f"{name}_over_picture"] = median[name] / median["picture"]
    for name in COMPARED if baseline else ():
        figures[f"{name}_over_baseline"] = median[name] / median[f"baseline_{name}"]
    holds = all(figures[f"{name}_over_picture"] <= MOST_OVER_PICTURE for name in LISTINGS) and all(
        figures[f"{name}_over_baseline"] <= MOST_OVER_BASELINE for name in COMPARED if baseline
    )
    rounded = {name: round(figure, 2) for name, figure in figures.items()}
    return {"images": count, **rounded, "holds": holds}


def _paths(first_key: int, source: int, row: int) -> dict[str, str]:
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


@contextmanager
def _timer(checkout: Path, folder: Path, count: int) -> Iterator[Callable[[str], float]]:
    python = checkout.absolute() / ".venv/bin/python"
    with subprocess.Popen(
        [python, page_timer.__file__, folder.absolute(), str(count)],
        cwd=checkout,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def get(path: str) -> float:
            assert process.stdout
            print(path, file=process.stdin, flush=True)
            if not (answer := process.stdout.readline()):
                raise SystemExit(f"The baseline in {checkout} did not answer {path}.")
            return float(answer)

        yield get


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=250_000)
    parser.add_argument("--queries", type=int, default=200)
    parser.add_argument("--folder", type=Path, help="filled if need be, and kept for the next run")
    parser.add_argument("--baseline", type=Path, help="a checkout to compare with")
    parser.add_argument("--baseline-folder", type=Path, help="as --folder, for that checkout")
    result = measure(**vars(parser.parse_args()))
    print(json.dumps(result, indent=2))
    sys.exit(not result["holds"])
