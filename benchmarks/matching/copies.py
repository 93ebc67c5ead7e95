"""How often "Same picture" finds the original of an edited photo, beside pHash and PDQ.

python -m benchmarks.matching.copies [--queries N] [--count N] [--seed N] [--folder FOLDER]
"""

import argparse
import csv
import json
import sys
import zlib
from collections import defaultdict
from pathlib import Path
from random import Random
from typing import Any

import imagehash
import numpy as np
import pdqhash
import PIL.Image
from numpy.typing import NDArray

from benchmarks.labelled_library import install_labelled, labelled_photos, opened
from benchmarks.matching.edits import as_file
from benchmarks.matching.held_out_edits import (
    COMBINED_HELD_OUT_EDITS,
    HARDER_HELD_OUT_EDITS,
    HELD_OUT_EDITS,
)

LEAST_FOUND = 0.98
LEAST_FOUND_IF_HARDER = 0.93
MOST_FALSE = 0.01
KNOWN_COPIES = Path(__file__).with_name("known_copies.csv")


def is_held_out(path: str) -> bool:
    """The constants of `imagesearch.matching.copy` were chosen with the other half as queries."""
    return zlib.crc32(Path(path).name.encode()) % 2 == 1


def known_copies() -> dict[str, set[str]]:
    """The labelled photos that are copies of each other. A language model judged them by sight."""
    groups = defaultdict(set)
    with KNOWN_COPIES.open(newline="") as file:
        for row in csv.DictReader(file):
            groups[row["group"]].add(row["path"])
    return {path: group for group in groups.values() for path in group}


def phash(picture: PIL.Image.Image, *, query: bool) -> NDArray[np.float32]:
    return imagehash.phash(picture).hash.reshape(1, -1).astype(np.float32) * 2 - 1


def pdq(picture: PIL.Image.Image, *, query: bool) -> NDArray[np.float32]:
    """A query has all eight orientations."""
    pixels = np.asarray(picture)
    hashes = pdqhash.compute_dihedral(pixels)[0] if query else [pdqhash.compute(pixels)[0]]
    return np.array(hashes, np.float32) * 2 - 1


def measure(
    queries: int = 200, count: int = 0, seed: int = 0, folder: Path | None = None
) -> dict[str, Any]:
    """The hashes scan the labelled photos exactly, with no threshold, and win their ties."""
    ids = install_labelled(count, folder)
    from imagesearch import matching
    from imagesearch.features import describe
    from imagesearch.matching.query import ColourQuery
    from imagesearch.models import Image
    from sparsesearch import Filter

    photos, families = labelled_photos(), known_copies()
    paths = {id_: path for path, id_ in ids.items()}
    rows = {path: row for row, path in enumerate(photos)}
    hashed = {
        name: (hashing, np.vstack([hashing(opened(each), query=False) for each in photos.values()]))
        for name, hashing in (("pHash", phash), ("PDQ", pdq))
    }

    def find(way: str, picture: Any, exclude: tuple[str, ...] = ()) -> list[str]:
        query = matching.Query(ColourQuery.of_picture(picture), picture)
        scope = matching.Scope(where=Filter(exclude=exclude))
        found = matching.find(matching.get_way(way), query, scope, 10)
        return [paths.get(each.id, "a made-up picture") for each in found]

    def ranks_first(path: str, content: bytes) -> dict[str, bool]:
        family, features = families.get(path, {path}), describe(content, path)
        first = {way: bool(family & set(find(way, features)[:1])) for way in ("copy", "colour")}
        for name, (hashing, table) in hashed.items():
            agreement = (hashing(opened(content), query=True) @ table.T).max(axis=0)
            first[name] = agreement[[rows[each] for each in family]].max() == agreement.max()
        return first

    random = Random(seed)
    held_out = list(filter(is_held_out, photos))
    first: dict[str, dict[str, float]] = {}
    for name, edit in (HELD_OUT_EDITS | HARDER_HELD_OUT_EDITS | COMBINED_HELD_OUT_EDITS).items():
        outcomes = [
            ranks_first(path, as_file(edit, opened(photos[path]), random))
            for path in random.sample(held_out, queries)
        ]
        first[name] = {key: float(np.mean([each[key] for each in outcomes])) for key in outcomes[0]}
        print(name, first[name], file=sys.stderr)

    alone = [path for path in held_out if path not in families]
    false = {
        path: found[0]
        for path in alone
        if (found := find("copy", Image.objects.get(pk=ids[path]), (str(ids[path]),)))
    }
    return {
        "pictures": Image.objects.count(),
        "queries_an_edit": queries,
        "original_first": first,
        "pictures_with_no_copy": len(alone),
        "false_share": len(false) / len(alone),
        "false_results": false,
        "holds": len(false) <= MOST_FALSE * len(alone)
        and all(first[name]["copy"] >= LEAST_FOUND for name in HELD_OUT_EDITS)
        and all(first[name]["copy"] >= LEAST_FOUND_IF_HARDER for name in HARDER_HELD_OUT_EDITS),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--queries", type=int, default=200, help="for each edit")
    parser.add_argument("--count", type=int, default=0, help="made-up pictures to add")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--folder", type=Path, help="filled if need be, and kept for the next run")
    result = measure(**vars(parser.parse_args()))
    print(json.dumps(result, indent=2, ensure_ascii=False))
    sys.exit(not result["holds"])
