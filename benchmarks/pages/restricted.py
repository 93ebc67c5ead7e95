"""Server time of a visitor's pages with restricted folders, over the same pages without.

python -m benchmarks.pages.restricted [--count N] [--rounds N] [--folder FOLDER]
"""

import argparse
import json
import random
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.installation import default_folder, install
from benchmarks.pages import page_timer
from benchmarks.pages.browse import paths_of_pages

MOST = 1.2
QUERIES_A_ROUND = 15
# Of every month's folder, this one in so many is restricted.
EVERY = 10


def measure(count: int = 250_000, rounds: int = 6, folder: Path | None = None) -> dict[str, Any]:
    """The folders are restricted and opened in turn, so that a noisy moment slows both alike."""
    install(folder or default_folder(count), count)
    from imagesearch.library.audiences import restrict
    from imagesearch.models import Image, Source
    from imagesearch.models.viewer import Audience

    source, first = Source.objects.get(), Image.objects.earliest("pk").pk
    months = [each for each in source.folders if "/" in each][1::EVERY]
    times: dict[tuple[str, Audience], list[float]] = defaultdict(list)
    for number in range(rounds):
        rows = random.Random(number).sample(range(count), 2 * QUERIES_A_ROUND)
        for audience in (Audience.STAFF, Audience.EVERYONE):
            for month in months:
                restrict(source.pk, month, audience)
            if audience:
                visible = Image.objects.filter(audience=Audience.EVERYONE)
                rows = [row for row in rows if visible.filter(pk=first + row).exists()]
            with threadpool_limits(1):
                for row in rows[:QUERIES_A_ROUND]:
                    pages = paths_of_pages(first, source.pk, row) | {"home": "/"}
                    for name, path in pages.items():
                        times[name, audience].append(page_timer.get(path, None)[0])

    figures: dict[str, Any] = {}
    for name in dict.fromkeys(name for name, _ in times):
        without, with_some = (
            float(np.median(times[name, each])) for each in (Audience.EVERYONE, Audience.STAFF)
        )
        figures[name] = {"open_ms": round(without, 2), "ratio": round(with_some / without, 3)}
    holds = all(each["ratio"] <= MOST for each in figures.values())
    return {"images": count, "restricted_folders": len(months), **figures, "holds": holds}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=250_000)
    parser.add_argument("--rounds", type=int, default=6)
    parser.add_argument("--folder", type=Path, help="filled if need be, and kept for the next run")
    result = measure(**vars(parser.parse_args()))
    print(json.dumps(result, indent=2))
    sys.exit(not result["holds"])
