"""An edit of many pictures through a real server, and searches while it runs and while none does.

python -m benchmarks.pages.editing [--count N] [--edited N] [--folder FOLDER]
"""

import argparse
import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.pages.load import client, prepare, server, summary

QUIET_SECONDS = 4
KEYWORD = "benchmark"


def measure(
    count: int = 20_000, edited: int = 10_000, folder: Path | None = None
) -> dict[str, Any]:
    """One client asks for results pages throughout. A time runs until the index is up to date."""
    keys = prepare(count, folder)
    from django.contrib.auth.models import User

    from imagesearch.editing import bulk
    from imagesearch.editing.changes import Change
    from imagesearch.models import Image
    from imagesearch.models.editing import EditBatch

    def undo_latest() -> EditBatch:
        edit = EditBatch.objects.latest("pk")
        bulk.undo_edit(edit)
        return edit

    owner = User.objects.get_or_create(username=KEYWORD)[0]
    change = Change.read({"add_keywords": [KEYWORD], "rating": 5})
    steps = {"edit": partial(bulk.start_edit, owner.pk, keys[:edited], change), "undo": undo_latest}
    figures: dict[str, Any] = {"images": count}
    with server() as port:
        for _ in range(2):  # The first round warms the server up.
            quiet = client(port, keys, 0, time.monotonic() + QUIET_SECONDS)
        figures["quiet"] = summary(iter([quiet]), QUIET_SECONDS)
        for name, step in steps.items():
            figures[name] = _search_during(step, port, keys)
            figures[name]["edited_afterwards"] = Image.objects.filter(edited=True).count()
    return figures


def _search_during(step: Callable[[], Any], port: int, keys: list[int]) -> dict[str, Any]:
    started = time.monotonic()
    job, answers = step().job, []
    while job and job.is_active:
        answers += client(port, keys, 0, time.monotonic() + 0.25)
        job.refresh_from_db()
    if job is None or job.problem:
        raise SystemExit(job.problem if job else "So small an edit needs no job.")
    seconds = time.monotonic() - started
    return {"seconds": round(seconds, 1), **summary(iter([answers]), seconds)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--edited", type=int, default=10_000)
    parser.add_argument("--folder", type=Path, help="filled if need be, and kept for the next run")
    result = measure(**vars(parser.parse_args()))
    print(json.dumps(result, indent=2))
    sys.exit(bool(result["edit"]["errors"] or result["undo"]["errors"]))
