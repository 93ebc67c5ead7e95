"""How much a real server's memory grows while it sends a large ZIP. Linux only.

python -m benchmarks.pages.zip_memory [--gigabytes G] [--files N]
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
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.request import urlopen

from benchmarks.installation import install

WARM_UP_BYTES = 64 * 10**6
BLOCK_BYTES = 2**20


def measure(gigabytes: float = 2.2, files: int = 500) -> dict[str, Any]:
    """Peak memory after a 64 MB ZIP and after a large one, whose checksums are then verified.

    It is the memory of the one process of `serve` that read the originals.
    """
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        install(folder / "data", 0)
        small = _add_files(folder / "small", 16, WARM_UP_BYTES // 16)
        large = _add_files(folder / "large", files, round(gigabytes * 1e9 / files))
        target = folder / "pictures.zip"
        with _server() as (url, pid):
            _download(url, small, target)
            peaks = {each: _peak_megabytes(each) for each in _family(pid)}
            started = time.monotonic()
            _download(url, large, target)
            seconds = time.monotonic() - started
            sender = max(peaks, key=_bytes_read)
            if _bytes_read(sender) < gigabytes * 1e9:
                raise SystemExit("The process that sent the ZIP was not found.")
            before, after = peaks[sender], _peak_megabytes(sender)
        with zipfile.ZipFile(target) as archive:
            if archive.testzip() or len(archive.namelist()) != files + 1:
                raise SystemExit("The ZIP is damaged or incomplete.")
        megabytes = target.stat().st_size / 1e6
    return {
        "zip_mb": round(megabytes),
        "files": files,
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
    command.append("--processes=1")  # So that one process sends both ZIPs.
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


def _family(pid: int) -> list[int]:
    """A process and all its descendants."""
    parents = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # It has ended meanwhile.
            parents[int(folder.name)] = _figure(int(folder.name), "status", "PPid")
    family = [pid]
    for member in family:
        family.extend(child for child, parent in parents.items() if parent == member)
    return family


def _peak_megabytes(pid: int) -> float:
    return _figure(pid, "status", "VmHWM") * 1024 / 1e6


def _bytes_read(pid: int) -> int:
    try:
        return _figure(pid, "io", "rchar")
    except OSError:  # Idle job workers end.
        return 0


def _figure(pid: int, file: str, name: str) -> int:
    return int(re.findall(rf"{name}:\s+(\d+)", Path(f"/proc/{pid}/{file}").read_text())[0])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=2.2)
    parser.add_argument("--files", type=int, default=500)
    print(json.dumps(measure(**vars(parser.parse_args())), indent=2))
