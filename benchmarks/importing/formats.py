"""Decoding each format to a thumbnail's pixels, beside its library's fastest suitable decode.

Also the peak memory for a 1 GB TIFF and a layered Photoshop file, and what decoding a query in
another process adds.

python -m benchmarks.importing.formats [--rounds N] [--only speed|memory] [--folder KEEP_FILES_HERE]
"""

import argparse
import io
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import pypdfium2
import rawpy
import resvg_py
import tifffile
from PIL import Image
from psd_tools import PSDImage

from benchmarks.importing.ingest import GRAIN, make_photographs
from imagesearch.decode import decode, fit
from imagesearch.features import THUMBNAIL_SIDE, describe, describe_untrusted
from tests.imagesearch.decode import writers
from tests.imagesearch.pictures import saved

MAX_RATIO = 1.5
MAX_PEAK_MB = 1000
LIBRARY_BYTES = 2 * 10**9
# 167 megapixels of 16-bit RGB make 1 GB.
LARGE_SHAPE = (11_264, 14_848, 3)
# Three layers on a canvas of 24 megapixels, with no flattened copy.
LAYERED_SIDE = 6928
# This one cannot be read in parts, so it has no target.
UNDIVIDED = "one compressed strip"
LARGE_LAYOUTS: dict[str, dict[str, Any]] = {
    "one strip": {},
    "tiles": {"tile": (512, 512)},
    "compressed strips": {"compression": "zstd", "rowsperstrip": 64},
    "four compressed strips": {"compression": "zstd", "rowsperstrip": LARGE_SHAPE[0] // 4},
    UNDIVIDED: {"compression": "zstd", "rowsperstrip": LARGE_SHAPE[0]},
}
_PEAK = """
import re, sys, time
from imagesearch.features import describe
started = time.perf_counter()
describe(sys.argv[1], "large", max_bytes=int(sys.argv[2]))
seconds = time.perf_counter() - started
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1], seconds)
"""


def _shrink(image: Image.Image) -> None:
    """The quickest scaling of comparable quality."""
    image.thumbnail((THUMBNAIL_SIDE,) * 2, Image.Resampling.HAMMING)
    image.load()


def _pillow(file: Path) -> None:
    with Image.open(file) as image:
        _shrink(image)


def _jpeg2000(file: Path) -> None:
    with Image.open(file) as image:
        image.reduce = 3
        image.load()
        _shrink(image.copy())


def _jpeg2000_whole(file: Path) -> None:
    """Pillow's reduced decode is not suitable for deep colour: it turns white into black."""
    _shrink(Image.fromarray((imagecodecs.jpeg2k_decode(file.read_bytes()) >> 8).astype(np.uint8)))


def _deep_jpeg2000(pixels: Any) -> bytes:
    """Three megapixels, with clipped highlights."""
    bright = (pixels[::2, ::2] * 400.0).clip(0, 65535).astype(np.uint16)
    return bytes(imagecodecs.jpeg2k_encode(bright, level=40))


def _jpegxl(file: Path) -> None:
    _shrink(Image.fromarray(imagecodecs.jpegxl_decode(file.read_bytes())))


def _raw_preview(file: Path) -> None:
    with rawpy.imread(str(file)) as raw, Image.open(io.BytesIO(raw.extract_thumb().data)) as image:
        image.draft(None, fit(image.size, THUMBNAIL_SIDE))
        _shrink(image)


def _raw_developed(file: Path) -> None:
    with rawpy.imread(str(file)) as raw:
        pixels = raw.postprocess(half_size=True, use_camera_wb=True, no_auto_bright=True)
    _shrink(Image.fromarray(pixels))


def _psd(file: Path) -> None:
    _shrink(PSDImage.open(file).topil())


def _svg(file: Path) -> None:
    side = {"width": THUMBNAIL_SIDE, "height": THUMBNAIL_SIDE}
    drawn = resvg_py.svg_to_bytes(file.read_text(), skip_system_fonts=True, **side)
    Image.open(io.BytesIO(drawn)).load()


def _pdf(file: Path) -> None:
    with closing(pypdfium2.PdfDocument(file)) as document:
        page = document[0]
        page.render(scale=THUMBNAIL_SIDE / max(page.get_size())).to_pil()


def _tiff(file: Path) -> None:
    _shrink(Image.fromarray((tifffile.imread(file, maxworkers=1) >> 8).astype(np.uint8)))


def _illustration(_: Any) -> bytes:
    """A thousand translucent curves."""
    random = np.random.default_rng(0)
    paths = []
    for _ in range(1000):
        points = " ".join(
            map(str, (random.integers(0, 900, 2) + random.integers(0, 150, (7, 2))).flat)
        )
        start, _, curves = points.replace(" ", ",", 1).partition(" ")
        colour = random.bytes(3).hex()
        paths.append(f'<path d="M{start}C{curves}" fill="#{colour}" fill-opacity=".8"/>')
    return writers.svg("".join(paths), 'viewBox="0 0 1050 1050"')


def _saved(kind: str, **options: Any) -> Callable[[Any], bytes]:
    return lambda pixels: saved(Image.fromarray(pixels), kind, **options)


def _icon(pixels: Any) -> bytes:
    return saved(Image.fromarray(pixels[:2048:8, :2048:8]), "ICO")


# By file name: how to write the photograph so, and the library's own decode.
CASES: dict[str, tuple[Callable[[Any], bytes], Callable[[Path], None]]] = {
    "preview.dng": (lambda pixels: writers.dng(pixels, preview=pixels), _raw_preview),
    "developed.dng": (writers.dng, _raw_developed),
    "photo.jxl": (partial(imagecodecs.jpegxl_encode, level=90, effort=3), _jpegxl),
    "photo.jp2": (_saved("JPEG2000", irreversible=True, quality_layers=[10]), _jpeg2000),
    "16-bit.jp2": (_deep_jpeg2000, _jpeg2000_whole),
    "photo.psd": (partial(writers.psd, packed=True), _psd),
    "flat.psd": (writers.psd, _pillow),
    "illustration.svg": (_illustration, _svg),
    "photo.pdf": (_saved("PDF", resolution=300), _pdf),
    "photo.ppm": (_saved("PPM"), _pillow),
    "photo.tga": (_saved("TGA"), _pillow),
    "icon.ico": (_icon, _pillow),
    "16-bit.tif": (lambda pixels: writers.tiff(pixels * np.uint16(257)), _tiff),
}


def _race(first: Callable[[], object], second: Callable[[], object], rounds: int) -> list[float]:
    """Median milliseconds by the clock, since some of our work is in another process."""
    times: dict[Callable[[], object], list[float]] = {first: [], second: []}
    for turn in range(rounds + 1):
        for work in (first, second)[:: 1 if turn % 2 else -1]:
            started = time.perf_counter()
            work()
            times[work].append(1000 * (time.perf_counter() - started))
    return [statistics.median(series[1:]) for series in times.values()]


def _speed(folder: Path, rounds: int) -> dict[str, Any]:
    [photograph] = make_photographs(folder, 1, GRAIN)
    with Image.open(photograph) as image:
        pixels = np.asarray(image)
    formats = {}
    for name, (write, theirs) in CASES.items():
        if not (file := folder / name).exists():
            file.write_bytes(write(pixels))
        ours = partial(decode, file, name, THUMBNAIL_SIDE, max_bytes=LIBRARY_BYTES)
        library_ms, ours_ms = _race(partial(theirs, file), ours, rounds)
        formats[name] = {
            "library_ms": library_ms,
            "ours_ms": ours_ms,
            "ratio": ours_ms / library_ms,
        }
    query = (partial(read, photograph, "query") for read in (describe, describe_untrusted))
    direct_ms, isolated_ms = _race(*query, rounds=4 * rounds)
    return {"formats": formats, "query": {"direct_ms": direct_ms, "isolated_ms": isolated_ms}}


def _large_tiffs(folder: Path) -> Iterator[tuple[str, Path]]:
    """One at a time, to spare the disk. Noise keeps the compressed files at 1 GB too."""
    noise = np.random.default_rng(0).integers(0, 65536, LARGE_SHAPE, np.uint16)
    for name, options in LARGE_LAYOUTS.items():
        file = folder / "large.tif"
        tifffile.imwrite(file, noise, maxworkers=1, **options)
        yield name, file
        file.unlink()


def _memory(folder: Path) -> dict[str, Any]:
    """The whole process's peak resident memory, as Linux reports it."""
    (layers := folder / "layers.psd").write_bytes(writers.layered_psd(LAYERED_SIDE))
    return {
        "large_tiff": {name: _peak(file) for name, file in _large_tiffs(folder)},
        "layered_psd": _peak(layers),
    }


def _peak(file: Path) -> dict[str, float]:
    command = [sys.executable, "-c", _PEAK, str(file), str(LIBRARY_BYTES)]
    kibibytes, seconds = subprocess.check_output(command).split()
    return {"peak_mb": int(kibibytes) * 1024 / 1e6, "seconds": float(seconds)}


def measure(rounds: int = 7, only: str | None = None, folder: Path | None = None) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as temporary:
        if only != "memory":
            figures |= _speed(folder or Path(temporary), rounds)
        if only != "speed":
            figures |= _memory(folder or Path(temporary))
    fast = all(found["ratio"] <= MAX_RATIO for found in figures.get("formats", {}).values())
    peaks = figures.get("large_tiff", {})
    small = all(peaks[name]["peak_mb"] < MAX_PEAK_MB for name in peaks if name != UNDIVIDED)
    return {**figures, "holds": fast and small}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--only", choices=["speed", "memory"])
    parser.add_argument("--folder", type=Path, help="keeps the generated files for the next run")
    result = measure(**vars(parser.parse_args()))
    print(json.dumps(result, indent=2))
    sys.exit(not result["holds"])


if __name__ == "__main__":
    main()
