"""How much a real server's memory grows while it sends a large ZIP. Linux only.

python -m benchmarks.zip_memory [--gigabytes G] [--files N]
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.request import urlopen

from benchmarks.installation import install

WARM_UP_BYTES = 64 * 10**6
BLOCK_BYTES = 2**20


def measure(gigabytes: float = 2.2, files: int = 100) -> dict[str, Any]:
    """Peak memory after a 64 MB ZIP and after a large one, whose checksums are then verified."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        install(folder / "data", 0)
        small = _add_files(folder / "small", 4, WARM_UP_BYTES // 4)
        large = _add_files(folder / "large", files, round(gigabytes * 1e9 / files))
        target = folder / "pictures.zip"
        with _server() as (url, pid):
            _download(url, small, target)
            before = _peak_megabytes(pid)
            started = time.monotonic()
            _download(url, large, target)
            seconds = time.monotonic() - started
            after = _peak_megabytes(pid)
        with zipfile.ZipFile(target) as archive:
            if archive.testzip() or len(archive.namelist()) != files + 1:
                raise SystemExit("The ZIP is damaged or incomplete.")
        megabytes = target.stat().st_size / 1e6
    return {
        "zip_mb": round(megabytes),
        "mb_per_second": round(megabytes / seconds),
        "peak_after_small_mb": round(before, 1),
        "peak_after_large_mb": round(after, 1),
        "growth": round(after / before, 3),
    }


def _add_files(root: Path, count: int, size: int) -> str:
    """Sparse files of zeros stand in for originals, which a ZIP neither decodes nor compresses."""
    from imagesearch.histogram import BINS, pack
    from imagesearch.models import Image, Source, stamp_of

    root.mkdir()
    source = Source.objects.create(kind=Source.Kind.FILES, name=root.name, root=str(root))
    histogram = pack([1 / BINS] * BINS)
    ids = []
    for number in range(count):
        path = root / f"{number}.tif"
        with path.open("wb") as file:
            file.truncate(size)
        image = Image.objects.create(
            source=source,
            path=path.name,
            name=path.name,
            size=size,
            stamp=stamp_of(path.stat()),
            width=1,
            height=1,
            soft=histogram,
            hard=histogram,
        )
        ids.append(str(image.pk))
    return ",".join(ids)


@contextmanager
def _server() -> Iterator[tuple[str, int]]:
    environment = os.environ | {
        "SPARSESEARCH_PUBLIC_ORIGINALS": "true",
        "SPARSESEARCH_RESCAN_INTERVAL": "0",
    }
    command = [sys.executable, "-m", "searchsite", "serve", "--port=0", "--no-demo"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            for line in server.stdout or ():
                if found := re.search(r"Serving on (http://[^/\s]+)/", line):
                    yield found[1], server.pid
                    return
            raise SystemExit("The server did not start.")
        finally:
            server.terminate()


def _download(url: str, ids: str, target: Path) -> None:
    with urlopen(f"{url}/selection/zip/?ids={ids}") as response, target.open("wb") as file:
        shutil.copyfileobj(response, file, BLOCK_BYTES)


def _peak_megabytes(pid: int) -> float:
    found = re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[0]) * 1024 / 1e6


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=2.2)
    parser.add_argument("--files", type=int, default=100)
    print(json.dumps(measure(**vars(parser.parse_args())), indent=2))
