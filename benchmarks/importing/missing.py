"""Timed rescans of a large source, half of which goes missing and comes back.

python -m benchmarks.importing.missing [--count N]

The files are one small JPEG with different endings. Their rows are stored directly, since a first
scan would take many times as long as all the rest.
"""

import argparse
import hashlib
import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.importing.scan import FILES_A_FOLDER, make_library
from benchmarks.installation import use_folder

# One picture in so many has a title, so that the search for stand-ins has work to do.
EDITED_ONE_IN = 10


def fill(root: Path, count: int) -> int:
    """Make the files, in two halves, and their rows. Returns the source's id."""
    from imagesearch.ingest.scan.jobs import ScanJob, scan_arguments
    from imagesearch.ingest.scan.sources import register_paths
    from imagesearch.models import Image, stamp_of
    from imagesearch.models.editing import EditEntry
    from sparsesearch.django.commands import set_up
    from sparsesearch.django.paging import chunks
    from sparsesearch.django.workers.pool import run_job

    set_up()
    make_library(root, 1)
    run_job(ScanJob.name, scan_arguments(register_paths([root])))
    first = Image.objects.values().get()
    content = (root / first["path"]).read_bytes()

    def row(number: int) -> Image:
        path = f"half-{number % 2}/{number // 2 // FILES_A_FOLDER}/photo-{number}.jpg"
        (file := root / path).parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(own := content + str(number).encode())
        digest = hashlib.sha256(own).hexdigest()
        values = {"id": None, "path": path, "name": file.name, "size": len(own), "digest": digest}
        values |= {"stamp": stamp_of(file.stat()), "pixel_key": digest[:32]}
        if number % EDITED_ONE_IN == 1:
            values |= {"title": "Heron", "layers": {"edit": {"title": "Heron"}}, "edited": True}
        return Image(**first | values)

    for numbers in chunks(range(1, count), 2000):
        Image.objects.bulk_create(map(row, numbers))
    edited = Image.objects.filter(edited=True).values_list("pk", flat=True)
    title = {"field": "title", "action": "set", "value": "Heron", "asked_at": first["added_at"]}
    EditEntry.objects.bulk_create(EditEntry(image_id=key, **title) for key in edited)
    return int(first["source_id"])


def rescan(source_id: int) -> dict[str, Any]:
    """Run the job that the timer starts. It leaves the indexes to the server."""
    from imagesearch.ingest.scan.jobs import TimedScanJob, scan_arguments
    from sparsesearch.django.workers.pool import run_job

    started = time.perf_counter()
    job = run_job(TimedScanJob.name, scan_arguments({source_id: [""]}))
    return {"seconds": round(time.perf_counter() - started, 2), "decoded": job.total, **job.counts}


def measure(count: int = 100_000) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(prefix="sparsesearch-missing-") as name:
        folder = Path(name).resolve()
        use_folder(folder / "data")
        source_id = fill(folder / "library", count)
        rescans = {"unchanged": rescan(source_id)}
        (folder / "library/half-1").rename(folder / "away")
        rescans |= {"half_goes": rescan(source_id), "half_is_missing": rescan(source_id)}
        (folder / "away").rename(folder / "library/back")
        rescans["half_returns"] = rescan(source_id)
    is_whole = rescans["half_goes"]["removed"] == rescans["half_returns"]["added"] == count // 2
    decoded = sum(each["decoded"] for each in rescans.values())
    return {"files": count, **rescans, "targets_met": is_whole and not decoded}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    figures = measure(**vars(parser.parse_args()))
    print(json.dumps(figures, indent=2))
    sys.exit(0 if figures["targets_met"] else 1)
