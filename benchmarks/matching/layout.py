"""How well search by layout finds a repainted photo, what its index misses, and what it costs.

python -m benchmarks.matching.layout [--only PART ...] [--count N] [--queries N] [--no-opensearch]

It needs labelled.zip. The part `recall` also starts an OpenSearch node, for which it needs the test
extra, a JDK and Maven. Costs are CPU times, taken in turns.
"""

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock
from urllib.parse import urlencode

import numpy as np
import PIL.Image
from django.db import transaction
from threadpoolctl import threadpool_limits

from benchmarks.installation import use_folder
from benchmarks.labelled_library import labelled_photos, opened
from benchmarks.matching.paintings import DRAWN, part_of, repainted
from benchmarks.pages.page_timer import get
from imagesearch.palette.painting import Painting
from imagesearch.palette.parse import MAX_COLOURS, format_palette

PARTS = ("adding", "repainted", "page", "recall")
LEAST_IN_TOP_TEN = 0.92
LEAST_RECALL = 0.98
MAX_PAGE_RATIO = 1.5
MAX_ADDING_RATIO = 1.15
K = 10
BATCH = 256  # Pictures that are added between two updates of the indexes.
ROWS_AT_ONCE = 500

Figures = dict[str, Any]


def adding(photos: dict[str, bytes]) -> Figures:
    """Describe, store and index each batch without layouts and tones, and then time those alone."""
    from imagesearch import matching
    from imagesearch.features import describe, tones_of
    from imagesearch.library.files import digest_of
    from imagesearch.library.storing import NewImage, store_images
    from imagesearch.matching.indexing import save_and_queue
    from imagesearch.matching.layout import LayoutWay
    from imagesearch.models import Source
    from sparsesearch.django.indexes import sync
    from sparsesearch.django.paging import chunks

    source, way = Source.objects.create(kind=Source.Kind.FILES, name="Labelled"), LayoutWay()

    def add_the_rest(batch: list[tuple[str, bytes]]) -> list[NewImage]:
        new = [
            NewImage(path, path, len(data), "", digest_of(data), describe(data, path))
            for path, data in batch
        ]
        store_images(source.pk, new)
        for other in matching.all_ways():
            if other.is_enabled():
                sync(other.collection)
        return new

    def add_layouts(new: list[NewImage]) -> None:
        rows = source.images.filter(path__in=[image.path for image in new])
        ids, descriptors = dict(rows.values_list("path", "pk")), {}
        for image in new:
            thumbnail = matching.Thumbnail(image.features)
            tones_of(thumbnail.sample)
            descriptors[ids[image.path]] = way.describe(thumbnail)
        with transaction.atomic():
            save_and_queue(way, descriptors)
        sync(way.collection)

    turns = []
    for batch in chunks(photos.items(), BATCH):
        with _without_layouts():
            started = time.process_time()
            new = add_the_rest(batch)
            between = time.process_time()
        add_layouts(new)
        turns.append((between - started, time.process_time() - between))
    # The first turn also builds tables and creates the indexes.
    rest, added = np.sum(turns[1:], axis=0) * 1000 / (len(photos) - BATCH)
    ratio = 1 + added / rest
    return {"without_ms": rest, "added_ms": added, "ratio": ratio} | {
        "holds": bool(ratio <= MAX_ADDING_RATIO)
    }


def finding_repainted(photos: dict[str, bytes], queries: int) -> Figures:
    """Search the library for photos that were repainted in three wrong colours and shifted."""
    from imagesearch.search import SearchRequest, search

    random, ranks = np.random.default_rng(2), []
    for path in random.choice(list(photos), queries, replace=False):
        painting = repainted(opened(photos[path]), random)
        found = [result.image.path for result in search(SearchRequest(layout=painting))[:K]]
        ranks.append(found.index(path) if path in found else K)
    first, in_top_ten = np.mean(np.array(ranks) == 0), np.mean(np.array(ranks) < K)
    return {"paintings": queries, "first": first, "in_top_ten": in_top_ten} | {
        "holds": bool(in_top_ten >= LEAST_IN_TOP_TEN)
    }


def page(photos: dict[str, bytes], queries: int) -> Figures:
    """Time the page for a repainted photo, beside the page for a palette of the same colours."""

    def milliseconds(path: str, **parameters: str) -> float:
        started = time.process_time()
        get(f"{path}?{urlencode(parameters)}")
        return 1000 * (time.process_time() - started)

    random = np.random.default_rng(3)
    turns = [
        (
            milliseconds("/paint/", layout=str(painting)),
            milliseconds("/palette/", colors=format_palette(painting.palette[:MAX_COLOURS])),
        )
        for painting in _repaintings(photos, queries, random)
    ]
    painted, palette = np.median(turns, axis=0)
    ratio = painted / palette
    return {"painting_ms": painted, "palette_ms": palette, "ratio": ratio} | {
        "holds": bool(ratio <= MAX_PAGE_RATIO)
    }


def recall(photos: dict[str, bytes], count: int, queries: int, *, opensearch: bool) -> Figures:
    """Compare each engine's top ten with that of scoring every picture, re-rank included.

    The pictures are random crops of the photos, each also mirrored.
    """
    from imagesearch.matching import Scope
    from imagesearch.matching.layout import cells, scoring, vectors
    from imagesearch.matching.layout.way import shortlist
    from sparsesearch import Index
    from sparsesearch.django.paging import chunks

    random = np.random.default_rng(4)
    parts = list(map(cells.Cells.unpack, chunks(_crops(photos, count, random), ROWS_AT_ONCE)))
    rows = [vectors.picture_vectors(part) for part in parts]
    whole = _repaintings(photos, 2 * queries, random)
    kinds = {
        "drawn": list(DRAWN.values()),
        "whole": whole[:queries],
        "partial": [part_of(painting, random) for painting in whole[queries:]],
    }

    def exact_scores(painting: Painting) -> np.ndarray[Any, Any]:
        vector = vectors.painting_vector(painting)
        pairs = zip(parts, rows, strict=True)
        return np.concatenate(
            [scoring.painting_similarities(painting, c, v @ vector) for c, v in pairs]
        )

    exact = {painting: exact_scores(painting) for each in kinds.values() for painting in each}

    def share_found(index: Index, painting: Painting) -> float:
        hits = shortlist(index, vectors.painting_vector(painting), Scope(), painting)
        scores = exact[painting]
        # By score, since either of two identical pictures is a right answer.
        found = scores[[int(hit.id) for hit in hits]] >= np.partition(scores, -K)[-K]
        return min(int(found.sum()), K) / K

    figures: Figures = {}
    for engine, place in _engines(opensearch=opensearch):
        with Index.create(place, vectors.DIMENSION) as index:
            index.add(map(str, range(count)), np.concatenate(rows))
        index = Index.open(place)
        for kind, paintings in kinds.items():
            started = time.perf_counter()
            figures[f"{engine}, {kind}"] = np.mean([share_found(index, p) for p in paintings])
            each = 1000 * (time.perf_counter() - started) / len(paintings)
            print(f"{engine}, {kind}: {each:.0f} ms a shortlist", file=sys.stderr)
    return figures | {"pictures": count, "holds": bool(min(figures.values()) >= LEAST_RECALL)}


@contextmanager
def _without_layouts() -> Iterator[None]:
    with (
        mock.patch("imagesearch.matching.layout.LayoutWay.is_enabled", return_value=False),
        mock.patch("imagesearch.features.tones_of", return_value=()),
    ):
        yield


def _repaintings(
    photos: dict[str, bytes], count: int, random: np.random.Generator
) -> list[Painting]:
    return [repainted(opened(photos[path]), random) for path in random.choice(list(photos), count)]


def _crops(photos: dict[str, bytes], count: int, random: np.random.Generator) -> Iterator[bytes]:
    """Yield the layout descriptors of `count` crops that keep at least 60% of each side."""
    from imagesearch.matching.layout.cells import describe
    from imagesearch.palette.painting import SIDE

    shares = np.array_split(np.arange(count), len(photos))
    for content, numbers in zip(photos.values(), shares, strict=True):
        photo = opened(content).resize((128, 128), PIL.Image.Resampling.BOX)
        for number in range(len(numbers)):
            if number % 2 == 0:
                size = random.uniform(0.6, 1, 2) * 128
                corner = random.uniform(0, 128 - size)
                descriptor = describe(photo.crop((*corner, *(corner + size))))
            grid = np.frombuffer(descriptor, np.uint8).reshape(SIDE, SIDE, -1)
            yield (grid[:, ::-1] if number % 2 else grid).tobytes()


def _engines(*, opensearch: bool) -> Iterator[tuple[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        yield "Whoosh", folder
    if opensearch:
        from sparsesearch.engines.opensearch import OpenSearchEngine
        from tests.support.opensearch import Cluster

        with Cluster(java_options=("-Xms1g", "-Xmx1g")) as cluster:
            yield "OpenSearch", OpenSearchEngine(cluster.url, "layouts")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--count", type=int, default=100_000, help="pictures for `recall`")
    parser.add_argument("--queries", type=int, default=50, help="`repainted` takes ten times this")
    parser.add_argument("--opensearch", action=argparse.BooleanOptionalAction, default=True)
    options = parser.parse_args()
    photos, figures = labelled_photos(), {}
    with tempfile.TemporaryDirectory() as folder:
        use_folder(Path(folder).resolve())
        from sparsesearch.django.commands import set_up

        if set(options.only) != {"recall"}:
            set_up()
            figures["adding"] = adding(photos)  # It fills the library for the next two.
        if "repainted" in options.only:
            figures["repainted"] = finding_repainted(photos, 10 * options.queries)
        if "page" in options.only:
            figures["page"] = page(photos, 2 * options.queries)
        if "recall" in options.only:
            figures["recall"] = recall(
                photos, options.count, options.queries, opensearch=options.opensearch
            )
    print(json.dumps(figures, indent=2, default=float))
    sys.exit(not all(part["holds"] for part in figures.values()))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
