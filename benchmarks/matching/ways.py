"""What "Same picture" and "Object's colours" cost, and how well the latter ignores a background.

python -m benchmarks.matching.ways [--only PART ...] [--count N] [--queries N] [--folder FOLDER]

The part `engines` starts an OpenSearch node, so it needs the test extra, a JDK and Maven. It adds
at most 20,000 made-up pictures; `--count 0 --queries 30` is a quick run.
"""

import argparse
import hashlib
import io
import json
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import PIL.Image
from django.db import connection, transaction
from django.test import override_settings
from threadpoolctl import threadpool_limits

from benchmarks.installation import use_folder
from benchmarks.labelled_library import install_labelled, labelled_photos
from benchmarks.pages.page_timer import THUMBNAILS, get

PARTS = ("ingest", "ingest_labelled", "cut_outs", "pages", "engines")
DEMO = Path(__file__).resolve().parents[2] / "fixtures" / "demo"
MAX_INGEST_MS = 3
MAX_PAGE_RATIO = 4
LEAST_FOUND = 0.95
GROUNDS = {"white": "#ffffff", "grey": "#808080", "black": "#000000"}
MADE_UP_FOR_ENGINES = 20_000
WARM_UP = 50  # The first searches also read the index from disk.


def ingest(files: dict[str, bytes], rounds: int = 3) -> dict[str, Any]:
    """CPU time a picture to describe, store and index the files for the two ways."""
    features = _install(files)
    from imagesearch import matching
    from imagesearch.models import COLLECTION, Image
    from sparsesearch.django.indexes import apply_changes, mark_changed
    from sparsesearch.django.paging import chunks

    ids = dict(Image.objects.values_list("name", "pk"))

    def describe() -> dict[int, dict[str, bytes]]:
        return {ids[name]: matching.describe_picture(each) for name, each in features.items()}

    def store(save: Callable[[dict[int, Any]], None]) -> None:
        for batch in chunks(descriptors.items(), 64):
            with transaction.atomic():
                save(dict(batch))

    def index() -> None:
        for name in ("copy", "foreground"):
            apply_changes(matching.get_way(name).collection)

    def milliseconds(step: Callable[[], object]) -> float:
        started = time.process_time()
        step()
        return 1000 * (time.process_time() - started) / len(ids)

    descriptors, times = describe(), []
    for _ in range(rounds):
        colour_alone = milliseconds(partial(store, partial(mark_changed, COLLECTION)))
        storing = milliseconds(partial(store, matching.pictures_stored)) - colour_alone
        times.append([milliseconds(describe), storing, milliseconds(index)])
    steps = dict(zip(("describe_ms", "store_ms", "index_ms"), np.median(times, 0), strict=True))
    sizes = [sum(map(len, made.values())) for made in descriptors.values()]
    return {
        "pictures": len(ids),
        **{name: round(float(ms), 2) for name, ms in steps.items()},
        "total_ms": round(float(sum(steps.values())), 2),
        "descriptor_bytes": round(float(np.mean(sizes))),
        "holds": bool(sum(steps.values()) <= MAX_INGEST_MS),
    }


def cut_outs(seed: int = 1) -> dict[str, Any]:
    """Each of the demo's cut-outs is pasted somewhere on a larger ground, and saved as a JPEG."""
    _install(_demo())
    from imagesearch import matching
    from imagesearch.features import describe
    from imagesearch.matching.query import ColourQuery
    from imagesearch.models import Image

    random = Random(seed)
    stored = dict(Image.objects.filter(name__endswith=".webp").values_list("name", "pk"))

    def ranks_first(name: str, ground: str) -> list[bool]:
        cut_out, scale = PIL.Image.open(DEMO / name).convert("RGBA"), random.uniform(1.1, 2.5)
        page = PIL.Image.new("RGB", [round(side * scale) for side in cut_out.size], ground)
        x, y = (random.randint(0, a - b) for a, b in zip(page.size, cut_out.size, strict=True))
        page.paste(cut_out, (x, y), cut_out)
        page.save(content := io.BytesIO(), "JPEG", quality=90)
        features = describe(content.getvalue(), name)
        query = matching.Query(ColourQuery.of_picture(features), features)
        ways = map(matching.get_way, ("foreground", "colour"))
        return [
            matching.find(way, query, matching.Scope(), 1)[0].id == stored[name] for way in ways
        ]

    shares = {
        label: np.mean([ranks_first(name, ground) for name in sorted(stored)], axis=0).tolist()
        for label, ground in GROUNDS.items()
    }
    return {
        "cut_outs": len(stored),
        "foreground": {label: round(pair[0], 3) for label, pair in shares.items()},
        "colour": {label: round(pair[1], 3) for label, pair in shares.items()},
        "holds": all(pair[0] >= LEAST_FOUND for pair in shares.values()),
    }


def pages(count: int, queries: int, folder: Path | None) -> dict[str, Any]:
    ids = install_labelled(count, folder)
    times = _time_pages(ids.values(), queries)
    return {"pictures": count + len(ids), **times, "holds": times["ratio"] <= MAX_PAGE_RATIO}


def engines(count: int, queries: int, folder: Path) -> dict[str, Any]:
    """The same pages on Whoosh, and then on one OpenSearch node."""
    ids = install_labelled(count, folder)
    from imagesearch import matching
    from sparsesearch.django.indexes import rebuild
    from tests.support.opensearch import Cluster

    whoosh = _time_pages(ids.values(), queries)
    with (
        Cluster(nodes=1, java_options=("-Xms2g", "-Xmx2g")) as cluster,
        override_settings(SPARSESEARCH_OPENSEARCH_URL=cluster.url),
    ):
        for name in ("colour", "copy"):
            rebuild(matching.get_way(name).collection)
        opensearch = _time_pages(ids.values(), queries)
    return {
        "pictures": count + len(ids),
        "whoosh": whoosh,
        "opensearch": opensearch,
        "holds": opensearch["ratio"] <= MAX_PAGE_RATIO,
    }


def _time_pages(ids: Iterable[int], queries: int) -> dict[str, float]:
    """A copy page and a colour page in turn, for labelled photos in a padded library."""
    from imagesearch.matching.copy import copies_of

    connection.close()  # So that pages get one that is set up as a server's.

    def page(id_: int, match: str) -> float:
        shown = THUMBNAILS if match == "colour" else None
        return get(f"/search/?image={id_}&match={match}", shown)[0]

    # Each picture is asked for once, so neither page finds the other's rows in a cache.
    keys = Random(0).sample(sorted(ids), 3 * (WARM_UP + queries))
    turns = [
        (page(a, "colour"), page(b, "copy")) for a, b in zip(keys[::3], keys[1::3], strict=True)
    ]
    colour, copy = np.median(turns[WARM_UP:], axis=0).tolist()
    started = time.process_time()
    listed = copies_of(keys[2::3])
    return {
        "colour_page_ms": round(colour, 1),
        "copy_page_ms": round(copy, 1),
        "ratio": round(copy / colour, 2),
        "copies_of_ms": round(1000 * (time.process_time() - started) / len(listed), 1),
    }


def _demo() -> dict[str, bytes]:
    files = sorted([*DEMO.glob("*.jpg"), *DEMO.glob("*.webp")])
    return {file.name: file.read_bytes() for file in files}


def _install(files: dict[str, bytes]) -> dict[str, Any]:
    """Returns the features of the pictures, by name."""
    from imagesearch import matching
    from imagesearch.features import describe
    from imagesearch.library.storing import NewImage, store_images
    from imagesearch.models import Source
    from sparsesearch.django.commands import set_up
    from sparsesearch.django.indexes import ensure_index

    set_up()
    new = []
    for name, data in files.items():
        digest = hashlib.sha256(data).hexdigest()
        new.append(NewImage(name, name, len(data), "", digest, describe(data, name)))
    store_images(Source.objects.create(kind=Source.Kind.FILES, name="Demo").pk, new)
    for name in ("colour", "copy", "foreground"):
        ensure_index(matching.get_way(name).collection)
    return {image.name: image.features for image in new}


def _run(part: str, count: int, queries: int, folder: Path | None) -> dict[str, Any]:
    with threadpool_limits(1), tempfile.TemporaryDirectory() as empty:
        if part == "pages":
            return pages(count, queries, folder)
        if part == "engines":
            return engines(min(count, MADE_UP_FOR_ENGINES), queries, Path(empty))
        use_folder(Path(empty).resolve())
        if part == "ingest_labelled":
            return ingest(dict(list(labelled_photos().items())[::5]))
        return ingest(_demo()) if part == "ingest" else cut_outs()


def measure(
    only: Iterable[str] = PARTS,
    count: int = 250_000,
    queries: int = 200,
    folder: Path | None = None,
) -> dict[str, Any]:
    figures = {}
    for part in only:
        # A process can use only one data folder.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            figures[part] = pool.submit(_run, part, count, queries, folder).result()
    return figures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--count", type=int, default=250_000)
    parser.add_argument("--queries", type=int, default=200)
    parser.add_argument("--folder", type=Path, help="filled if need be, and kept for the next run")
    result = measure(**vars(parser.parse_args()))
    print(json.dumps(result, indent=2))
    sys.exit(not all(each.get("holds", True) for each in result.values()))
