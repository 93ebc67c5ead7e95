"""How well and how fast pictures are grouped into duplicates. Needs the labelled photos.

python -m benchmarks.duplicates [--seed N] [--count N] [--only PART ...] [--folder FOLDER]
"""

import argparse
import hashlib
import io
import json
import multiprocessing
import os
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations, islice
from pathlib import Path
from random import Random
from typing import Any

import PIL.Image
import PIL.ImageOps

from benchmarks.copies import is_held_out, known_copies
from benchmarks.edits import EDITS, edited
from benchmarks.installation import use_folder
from benchmarks.labelled_library import labelled_photos, opened

PARTS = ("quality", "speed", "identical", "blank")
COPIES_OF_EACH_EDIT = 100
SHARE_OF_COPIES = 0.1  # In the libraries that are timed.

# A file's name is "FAMILY-EDIT.jpg". Two files are duplicates if they are of one family.
Files = Iterator[tuple[str, bytes]]


def measure(
    count: int = 10_000, seed: int = 1, only: Iterable[str] = PARTS, folder: Path | None = None
) -> dict[str, Any]:
    """Times are CPU times of the job's own steps, for `count` pictures and for a tenth of that."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    figures: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as temporary:

        def run(files: Callable[[int, Random], Files], size: int) -> dict[str, Any]:
            # A process can use only one data folder.
            place = (folder or Path(temporary)) / f"{files.__name__}-{size}-{seed}"
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                return pool.submit(_run, place, files, size, seed).result()

        for part in only:
            if part == "quality":
                figures[part] = run(edited_photos, COPIES_OF_EACH_EDIT)
                continue
            files = {"speed": mixed_library, "identical": identical_files, "blank": blank_files}
            small, large = (run(files[part], size) for size in (count // 10, count))
            figures[part] = {
                "ms_a_picture": {each["pictures"]: each["ms_a_picture"] for each in (small, large)},
                "growth": round(large["ms_a_picture"] / small["ms_a_picture"], 2),
                "groups": large["groups"],
            }
    return figures


def edited_photos(copies: int, random: Random) -> Files:
    """Every photo, and one to three edited copies of some."""
    photos = _photos(random)
    yield from ((f"{n}-original.jpg", content) for n, content in enumerate(photos))
    edits = list(EDITS) * copies
    random.shuffle(edits)
    remaining = iter(edits)
    for number, content in enumerate(photos):
        for place, edit in enumerate(islice(remaining, random.randint(1, 3))):
            yield f"{number}-{edit}-{place}.jpg", edited(edit, opened(content), random)


def mixed_library(count: int, random: Random) -> Files:
    """Collages of four photos each, since there are too few photos, and edited copies of some."""
    photos = _photos(random)
    number, content = 0, b""
    for place in range(count):
        if content and random.random() < SHARE_OF_COPIES:
            edit = random.choice(list(EDITS))
            yield f"{number}-{edit}-{place}.jpg", edited(edit, opened(content), random)
        else:
            number, content = place, _collage(random.sample(photos, 4), random)
            yield f"{number}-original.jpg", content


def identical_files(count: int, random: Random) -> Files:
    content = _photos(random)[0]
    return ((f"0-original-{n}.jpg", content) for n in range(count))


def blank_files(count: int, random: Random) -> Files:
    """White pictures, no two of which have the same bytes."""
    page = PIL.Image.new("RGB", (64, 48), "white")
    return ((f"0-original-{n}.jpg", _jpeg(page, comment=str(n))) for n in range(count))


def _photos(random: Random) -> list[bytes]:
    """One of each set of known copies. Those that the matcher was not tuned on come first."""
    photos, known = labelled_photos(), known_copies()
    paths = [path for path in photos if path == min(known.get(path, [path]))]
    random.shuffle(paths)
    paths.sort(key=is_held_out, reverse=True)
    return list(dict.fromkeys(photos[path] for path in paths))


def _collage(photos: list[bytes], random: Random) -> bytes:
    collage = PIL.Image.new("RGB", (224, 168))
    x, upper, lower = random.randint(80, 144), random.randint(56, 112), random.randint(56, 112)
    boxes = [(0, 0, x, upper), (0, upper, x, 168), (x, 0, 224, lower), (x, lower, 224, 168)]
    for content, box in zip(photos, boxes, strict=True):
        collage.paste(PIL.ImageOps.fit(opened(content), (box[2] - box[0], box[3] - box[1])), box)
    return _jpeg(collage)


def _jpeg(picture: PIL.Image.Image, **options: Any) -> bytes:
    content = io.BytesIO()
    picture.save(content, "JPEG", quality=88, **options)
    return content.getvalue()


def _run(
    place: Path, files: Callable[[int, Random], Files], size: int, seed: int
) -> dict[str, Any]:
    use_folder(place.resolve())
    # Models can be imported only now.
    from imagesearch.duplicates import listing
    from imagesearch.models import Image
    from sparsesearch.django.commands import set_up

    set_up()
    if not Image.objects.exists():
        _add(files(size, Random(seed)))
    seconds = _group()
    groups = [[copy.image.name for copy in group.copies] for group in listing.all_groups()]
    names = list(Image.objects.values_list("name", flat=True))
    figures = {
        "pictures": len(names),
        "groups": len(groups),
        "ms_a_picture": round(1000 * seconds / len(names), 3),
    }
    return figures | (_score(groups, names) if files is edited_photos else {})


def _add(files: Files) -> None:
    from imagesearch.features import describe
    from imagesearch.ingest import NewImage, store_images
    from imagesearch.models import Source
    from sparsesearch.django.paging import chunks

    source = Source.objects.create(kind=Source.Kind.FILES, name="Benchmark")
    for some in chunks(files):
        features = {data: describe(data, "picture.jpg") for data in {data for _, data in some}}
        store_images(
            source.pk,
            [
                NewImage(
                    name, name, len(data), "", hashlib.sha256(data).hexdigest(), features[data]
                )
                for name, data in some
            ],
        )


def _group() -> float:
    """Run the job from nothing in this process, and return its CPU seconds."""
    from django.db import transaction

    from imagesearch import matching
    from imagesearch.duplicates.job import FindDuplicatesJob
    from imagesearch.models import COLLECTION
    from imagesearch.models.duplicates import CheckedPicture, Comparison, DuplicateGroup
    from sparsesearch.django import indexes
    from sparsesearch.django.kinds import Work
    from sparsesearch.django.models import Job

    for model in (CheckedPicture, Comparison, DuplicateGroup):
        model.objects.all().delete()
    for name in (COLLECTION, matching.get_way("copy").collection):
        indexes.sync(name)
        index = indexes.live_index(name).index
        index.search([1.0] * index.dim)  # The first search loads the index.
    kind, work = FindDuplicatesJob(), Work(Job(pk=0, arguments_json="{}"))
    started = time.process_time()
    for item in kind.plan(work):
        outcome = kind.process(work, item)
        with transaction.atomic():
            kind.save(work, [(item, outcome)], [])
    kind.finish(work)
    return time.process_time() - started


def _score(groups: list[list[str]], names: list[str]) -> dict[str, Any]:
    """Every two files of a group are a pair, so two edits of one photo count too."""
    families = defaultdict(list)
    for name in names:
        families[name.partition("-")[0]].append(name)
    true, found = _pairs(families.values()), _pairs(groups)
    with_original = Counter(
        edit
        for pair in true & found
        if "original" in (edits := {*map(_edit, pair)})
        for edit in edits
    )
    copied = [group for group in groups if _pairs([group]) & true]
    return {
        "true_pairs": len(true),
        "precision": round(len(true & found) / max(1, len(found)), 4),
        "recall": round(len(true & found) / len(true), 4),
        "recall_by_edit": {edit: with_original[edit] / COPIES_OF_EACH_EDIT for edit in EDITS},
        "keepers": Counter(_edit(group[0]) for group in copied),
        "false_pairs": sorted(found - true),
    }


def _pairs(groups: Iterable[list[str]]) -> set[tuple[str, str]]:
    return {pair for group in groups for pair in combinations(sorted(group), 2)}


def _edit(name: str) -> str:
    return name.removesuffix(".jpg").split("-")[1]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--folder", type=Path, help="keeps the libraries for the next run")
    print(json.dumps(measure(**vars(parser.parse_args())), indent=2))
