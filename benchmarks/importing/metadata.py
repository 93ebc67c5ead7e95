"""What reading metadata adds to describing a 12-megapixel JPEG.

python -m benchmarks.importing.metadata [--pictures N] [--rounds N]
"""

import argparse
import json
import statistics
import struct
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from PIL import Image

from benchmarks.importing.ingest import GRAIN, make_photographs
from benchmarks.installation import use_folder

MAX_ADDED = 0.10
KEYWORDS = [f"keyword {number}" for number in range(20)]
CASES = ("camera", "editor", "editor_and_sidecar", "takeout_and_places")
TAKEOUT = {
    "description": "A heron",
    "photoTakenTime": {"timestamp": "1715956200"},
    "geoData": {"latitude": 48.86, "longitude": 2.29},
    "people": [{"name": "Nobody"}],
}


def camera_exif() -> bytes:
    exif = Image.Exif()
    exif.update({271: "Canon", 272: "Canon EOS 6D", 306: "2024:05:17 14:30:00"})
    details = exif.get_ifd(0x8769)
    details.update(dict.fromkeys(range(41985, 41995), 1))
    details.update({36867: "2024:05:17 14:30:00", 37500: bytes(30_000)})  # A maker's note.
    return exif.tobytes()


def editor_xmp() -> bytes:
    """As a RAW developer writes it: mostly its own settings and tone curves."""
    settings = " ".join(f'crs:Setting{number}="+{number}"' for number in range(150))
    points = "".join(f"<rdf:li>{number}, {number}</rdf:li>" for number in range(60))
    words = "".join(f"<rdf:li>{word}</rdf:li>" for word in KEYWORDS)
    return f"""<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/"
 xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmlns:lr="http://ns.adobe.com/lightroom/1.0/"
 xmlns:crs="http://ns.adobe.com/camera-raw-settings/1.0/" xmp:Rating="4" {settings}>
<dc:title><rdf:Alt><rdf:li xml:lang="x-default">Heron</rdf:li></rdf:Alt></dc:title>
<dc:subject><rdf:Bag>{words}</rdf:Bag></dc:subject>
<lr:hierarchicalSubject><rdf:Bag>{words}</rdf:Bag></lr:hierarchicalSubject>
<crs:ToneCurve><rdf:Seq>{points}</rdf:Seq></crs:ToneCurve>
</rdf:Description></rdf:RDF></x:xmpmeta>{" " * 4000}""".encode()


def editor_iptc() -> bytes:
    data = b"".join(struct.pack(">BBBH", 28, 2, 25, len(word)) + word.encode() for word in KEYWORDS)
    return b"Photoshop 3.0\x008BIM" + struct.pack(">HHI", 1028, 0, len(data)) + data


def _write_case(original: Path, case: str) -> Path:
    segments = [(0xE1, camera_exif())]
    if case.startswith("editor"):
        xmp = b"http://ns.adobe.com/xap/1.0/\0" + editor_xmp()
        segments += [(0xE1, xmp), (0xED, editor_iptc())]
    headers = b"".join(struct.pack(">BBH", 255, kind, len(d) + 2) + d for kind, d in segments)
    file, data = original.with_stem(f"{original.stem}-{case}"), original.read_bytes()
    file.write_bytes(data[:2] + headers + data[2:])
    if case == "editor_and_sidecar":
        file.with_suffix(".xmp").write_bytes(editor_xmp())
    if case == "takeout_and_places":
        file.with_suffix(".json").write_text(json.dumps(TAKEOUT))
    return file


def _time_once(file: Path, case: str) -> tuple[float, float]:
    """CPU milliseconds for the metadata, and for describing the pixels."""
    from imagesearch.features import describe
    from imagesearch.metadata import read_metadata

    with file.open("rb") as opened:
        started = time.thread_time()
        sidecar = file.with_suffix(".xmp").read_bytes() if case.endswith("sidecar") else b""
        takeout = file.with_suffix(".json").read_bytes() if case.startswith("takeout") else None
        metadata = read_metadata(
            opened, sidecar, name=file.name, takeout=takeout, places=bool(takeout)
        )
        between = time.thread_time()
        describe(opened, file.name)
        ended = time.thread_time()
    expected = (KEYWORDS if case.startswith("editor") else [], bool(takeout))
    if not metadata.taken_at or (metadata.keywords, "Paris" in metadata.gps_place) != expected:
        raise RuntimeError(f"The metadata of {file.name} was misread: {metadata}")
    return 1000 * (between - started), 1000 * (ended - between)


def measure(pictures: int = 6, rounds: int = 7) -> dict[str, Any]:
    """The base leaves out hashing and storing, so the share of a whole ingest is lower still."""
    figures: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        use_folder(folder / "data")
        originals = make_photographs(folder, pictures, GRAIN)
        for case in CASES:
            files = [_write_case(original, case) for original in originals]
            _time_once(files[0], case)
            times = [_time_once(file, case) for _ in range(rounds) for file in files]
            metadata, pixels = (statistics.median(column) for column in zip(*times, strict=True))
            figures[case] = {
                "metadata_ms": round(metadata, 2),
                "describe_ms": round(pixels, 1),
                "added": round(metadata / pixels, 3),
            }
    return {**figures, "targets_met": all(each["added"] <= MAX_ADDED for each in figures.values())}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pictures", type=int, default=6)
    parser.add_argument("--rounds", type=int, default=7)
    results = measure(**vars(parser.parse_args()))
    print(json.dumps(results, indent=2))
    sys.exit(0 if results["targets_met"] else 1)
