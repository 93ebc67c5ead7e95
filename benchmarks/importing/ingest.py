"""Describing a 12-megapixel JPEG, beside Pillow's reduced-scale decode plus a thumbnail.

python -m benchmarks.importing.ingest [--pictures N] [--rounds N]
"""

import argparse
import io
import json
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps

from imagesearch.decode import fit
from imagesearch.features import QUALITY, THUMBNAIL_SIDE, describe

DEMO = Path(__file__).resolve().parents[2] / "fixtures" / "demo"
SIZE = (4032, 3024)
MAX_RATIO = 1.3
# Grain decides a JPEG's size, and so how long decoding takes. This much gives about 3 MB.
GRAIN = 5.0


def make_photographs(folder: Path, count: int, grain: float) -> list[Path]:
    """Demo photographs enlarged to a camera's size, with a sensor's grain."""
    random = np.random.default_rng(0)
    noise = np.rint(grain * random.standard_normal((SIZE[1], SIZE[0], 1))).astype(np.int16)
    originals = sorted(DEMO.glob("*.jpg"))
    files = []
    for original in originals[:: len(originals) // count][:count]:
        with Image.open(original) as small:
            pixels = np.asarray(ImageOps.fit(small, SIZE)) + noise
        files.append(folder / original.name)
        Image.fromarray(pixels.clip(0, 255).astype(np.uint8)).save(files[-1], quality=90)
    return files


def pillow_thumbnail(file: Path) -> None:
    with Image.open(file) as image:
        # Left to itself, thumbnail() would decode at twice this scale and take longer.
        image.draft(None, fit(image.size, THUMBNAIL_SIDE))
        image.thumbnail((THUMBNAIL_SIDE, THUMBNAIL_SIDE))
        image.save(io.BytesIO(), "JPEG", quality=QUALITY)


def our_ingest(file: Path) -> None:
    describe(file, file.name)


def _milliseconds(work: Callable[[Path], None], file: Path) -> float:
    started = time.thread_time()
    work(file)
    return 1000 * (time.thread_time() - started)


def _compare(pictures: int, rounds: int, grain: float) -> dict[str, float]:
    """Mean over the files of each one's median CPU time. The two take turns at going first."""
    order = [pillow_thumbnail, our_ingest]
    with tempfile.TemporaryDirectory() as folder:
        files = make_photographs(Path(folder), pictures, grain)
        megabytes = statistics.mean(file.stat().st_size for file in files) / 1e6
        our_ingest(files[0])  # builds the colour table, once a process
        times: dict[tuple[object, Path], list[float]] = {}
        for _ in range(rounds):
            order.reverse()
            for file in files:
                for work in order:
                    times.setdefault((work, file), []).append(_milliseconds(work, file))
    pillow, ours = (
        statistics.mean(statistics.median(times[work, file]) for file in files)
        for work in (pillow_thumbnail, our_ingest)
    )
    return {"megabytes": megabytes, "pillow_ms": pillow, "ours_ms": ours, "ratio": ours / pillow}


def measure(pictures: int = 8, rounds: int = 7) -> dict[str, Any]:
    """Camera-like files decide. Grainless ones decode fastest, so they are our worst case."""
    camera = _compare(pictures, rounds, GRAIN)
    return {
        **camera,
        "max_ratio": MAX_RATIO,
        "holds": camera["ratio"] <= MAX_RATIO,
        "grainless": _compare(pictures, rounds, 0),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pictures", type=int, default=8)
    parser.add_argument("--rounds", type=int, default=7)
    result = measure(**vars(parser.parse_args()))
    print(json.dumps(result, indent=2))
    sys.exit(not result["holds"])


if __name__ == "__main__":
    main()
