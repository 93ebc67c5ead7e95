"""Time and peak memory of the real `add_images`, on a small and a large library.

python -m benchmarks.importing.scan [--small N] [--large N]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

FILES_A_FOLDER = 500
PICTURE_SIZE = (64, 48)
# "Flat" allows this much growth for ten times the files.
MAX_GROWTH = 1.25
MIN_RESCAN_SPEEDUP = 20

# A child inherits its parent's peak memory, so a small process stands between it and this one.
_REPORT_USAGE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1))
"""


def make_library(folder: Path, count: int) -> None:
    """Distinct JPEGs, each a smooth blend of twelve random colours."""
    random = np.random.default_rng(0)
    for number in range(count):
        file = folder / f"{number // FILES_A_FOLDER}" / f"photo-{number}.jpg"
        file.parent.mkdir(parents=True, exist_ok=True)
        colours = Image.fromarray(random.integers(0, 256, (3, 4, 3), np.uint8))
        colours.resize(PICTURE_SIZE, Image.Resampling.BICUBIC).save(file)


def _add_images(library: Path, data: Path) -> dict[str, Any]:
    # Settings meant for a real installation would put these pictures in its database.
    ours = ("SPARSESEARCH_", "DATABASE_URL", "REDIS_URL", "OPENSEARCH_URL")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    command = [sys.executable, "-m", "searchsite", "add_images", "--json", str(library)]
    started = time.perf_counter()
    result = subprocess.run(
        [sys.executable, "-c", _REPORT_USAGE, *command],
        env=environment | {"SPARSESEARCH_DATA_DIR": str(data)},
        capture_output=True,
        text=True,
    )
    seconds = time.perf_counter() - started
    if result.returncode:
        raise RuntimeError(result.stderr)
    report, _, usage = result.stdout.rstrip().rpartition("\n")
    cpu_seconds, kibibytes = map(float, usage.split())
    return {**json.loads(report), "seconds": seconds, "cpu": cpu_seconds, "mb": kibibytes / 1024}


def _measure_size(count: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory(prefix="sparsesearch-scan-") as folder:
        library, data = Path(folder, "library"), Path(folder, "data")
        library.mkdir()
        _add_images(library, data)  # sets the data folder up, which is no part of a scan
        make_library(library, count)
        first, again = _add_images(library, data), _add_images(library, data)
    if not first["added"] == again["unchanged"] == again["images"] == count:
        raise RuntimeError(f"Not every one of {count} files was indexed once: {first}, {again}")
    return {
        "files": count,
        "first_seconds": round(first["seconds"], 2),
        "ms_per_image": round(1000 * first["seconds"] / count, 3),
        "cpu_ms_per_image": round(1000 * first["cpu"] / count, 3),
        "peak_mb": round(first["mb"], 1),
        "rescan_seconds": round(again["seconds"], 2),
        "rescan_cpu_seconds": round(again["cpu"], 2),
        "rescan_peak_mb": round(again["mb"], 1),
        "rescan_speedup": round(first["seconds"] / again["seconds"], 1),
    }


def measure(small: int = 5000, large: int = 50_000) -> dict[str, Any]:
    """Times are of the whole command, start-up included; memory is its largest process's."""
    few, many = _measure_size(small), _measure_size(large)
    time_growth = many["ms_per_image"] / few["ms_per_image"]
    memory_growth = many["peak_mb"] / few["peak_mb"]
    return {
        "data": "generated {} × {} JPEGs".format(*PICTURE_SIZE),
        "small": few,
        "large": many,
        "time_per_image_growth": round(time_growth, 2),
        "peak_memory_growth": round(memory_growth, 2),
        "rescan_speedup": many["rescan_speedup"],
        "targets_met": max(time_growth, memory_growth) <= MAX_GROWTH
        and many["rescan_speedup"] >= MIN_RESCAN_SPEEDUP,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", type=int, default=5000)
    parser.add_argument("--large", type=int, default=50_000)
    figures = measure(**vars(parser.parse_args()))
    print(json.dumps(figures, indent=2))
    sys.exit(0 if figures["targets_met"] else 1)
