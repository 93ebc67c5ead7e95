"""How well and how fast pictures are grouped into duplicates. Needs the labelled photos.

python -m benchmarks.matching.duplicates [--seed N] [--count N] [--only PART ...]
    [--photos N] [--copies N] [--folder FOLDER [--prepare]]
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

from benchmarks.installation import use_folder
from benchmarks.labelled_library import labelled_photos, opened
from benchmarks.matching.copies import is_held_out, known_copies
from benchmarks.matching.edits import EDITS, as_file, edited, saved
from benchmarks.matching.held_out_edits import HELD_OUT_EDITS
from benchmarks.matching.look_alikes import SERIES

PARTS = ("quality", "speed", "identical", "blank")
SERIES_OF_EACH_KIND, PICTURES_A_SERIES = 5, 5
SHARE_OF_COPIES = 0.1  # In the libraries that are timed.
NEW_PICTURES = 100  # For a second run.

# A file's name is "FAMILY-EDIT.jpg". Two files are duplicates if they are of one family.
Files = Iterator[tuple[str, bytes]]
Figures = dict[str, Any]


def measure(
    count: int = 10_000,
    seed: int = 2,
    only: Iterable[str] = PARTS,
    folder: Path | None = None,
    prepare: bool = False,
    photos: int = 1000,
    copies: int = 50,
) -> Figures:
    """Times are CPU times of the job's own steps, for `count` pictures and for a tenth of that."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    figures: Figures = {}
    with tempfile.TemporaryDirectory() as temporary:

        def run(task: Callable[..., Figures], name: str, *arguments: Any) -> Figures:
            # A process can use only one data folder.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                return pool.submit(task, Path(name), seed, *arguments).result()

        for part in only:
            if part == "quality":
                figures[part] = run(_quality, f"{temporary}/{part}", photos, copies)
                continue
            files = {"speed": mixed_library, "identical": identical_files, "blank": blank_files}
            small, large = (
                run(_speed, f"{folder or temporary}/{part}-{n}-{seed}", files[part], n, prepare)
                for n in (count // 10, count)
            )
            if not prepare:
                growth = round(large["ms_a_picture"] / small["ms_a_picture"], 2)
                figures[part] = {"small": small, "large": large, "growth": growth}
    return figures


def edited_photos(count: int, copies: int, random: Random) -> Files:
    """Photos, and one to three edited copies of some, with `copies` for each kind of edit."""
    photos = _photos(random)[:count]
    yield from ((f"{n}-original.jpg", content) for n, content in enumerate(photos))
    edits = list(HELD_OUT_EDITS) * copies
    random.shuffle(edits)
    remaining = iter(edits)
    for number, content in enumerate(photos):
        for place, edit in enumerate(islice(remaining, random.randint(1, 3))):
            copy = as_file(HELD_OUT_EDITS[edit], opened(content), random)
            yield f"{number}-{edit}-{place}.jpg", copy


def look_alike_series(first_photo: int, random: Random) -> Files:
    """Each picture is a family of its own, and the first of each series has a smaller copy."""
    photos = iter(_photos(random)[first_photo:])
    for kind, series in SERIES.items():
        for number in range(SERIES_OF_EACH_KIND):
            pictures = series(opened(next(photos)), random)
            for place, picture in enumerate(islice(pictures, PICTURES_A_SERIES)):
                family = f"{kind} {number}.{place}"
                yield f"{family}-original.jpg", saved(picture, "JPEG", random.randint(70, 95))
                if place == 0:
                    smaller = PIL.ImageOps.scale(picture, random.uniform(0.5, 0.9))
                    yield f"{family}-smaller.jpg", saved(smaller, "JPEG", 80)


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


def _quality(place: Path, seed: int, photos: int, copies: int) -> Figures:
    """The copies are added after a first run."""
    _set_up(place)
    from imagesearch.duplicates import listing

    files = [*edited_photos(photos, copies, Random(seed)), *look_alike_series(photos, Random(seed))]
    _add(file for file in files if _edit(file[0]) == "original")
    _run_job()
    _add(file for file in files if _edit(file[0]) != "original")
    _run_job()
    groups, similar = (
        [[copy.image.name for copy in group.copies] for group in listing.all_groups(similar=each)]
        for each in (False, True)
    )
    return {"pictures": len(files)} | _score(groups, similar, [name for name, _ in files])


def _speed(
    place: Path, seed: int, files: Callable[[int, Random], Files], size: int, prepare: bool
) -> Figures:
    _set_up(place)
    from imagesearch.models import Image
    from imagesearch.models.duplicates import CheckedPicture, DuplicateGroup

    if not Image.objects.exists():
        _add(files(size, Random(seed)))
    if prepare:
        _load_indexes()
        return {}
    _forget_groups()
    seconds = _run_job()
    newest = CheckedPicture.objects.order_by("-pk").values("pk")[:NEW_PICTURES]
    CheckedPicture.objects.filter(pk__in=newest).delete()
    return {
        "pictures": size,
        "groups": DuplicateGroup.objects.count(),
        "ms_a_picture": round(1000 * seconds / size, 3),
        f"seconds_for_{NEW_PICTURES}_new": round(_run_job(), 2),
    }


def _forget_groups() -> None:
    from imagesearch.models.duplicates import CheckedPicture, Comparison, DuplicateGroup

    for model in (CheckedPicture, Comparison, DuplicateGroup):
        model.objects.all().delete()


def _set_up(place: Path) -> None:
    """Models can be imported only after this."""
    use_folder(place.resolve())
    from sparsesearch.django.commands import set_up

    set_up()


def _add(files: Iterable[tuple[str, bytes]]) -> None:
    """Store pictures without a scan. The files are written too, as groups list no others."""
    from django.conf import settings

    from imagesearch.features import describe
    from imagesearch.library.storing import NewImage, store_images
    from imagesearch.models import Source, stamp_of
    from sparsesearch.django.paging import chunks

    (folder := Path(settings.SPARSESEARCH_DATA_DIR) / "files").mkdir(exist_ok=True)
    source, _ = Source.objects.get_or_create(
        kind=Source.Kind.FILES, name="Benchmark", root=str(folder)
    )
    for some in chunks(files):
        features = {data: describe(data, "picture.jpg") for data in {data for _, data in some}}
        new = []
        for name, data in some:
            (folder / name).write_bytes(data)
            stamp, digest = stamp_of((folder / name).stat()), hashlib.sha256(data).hexdigest()
            new.append(NewImage(name, name, len(data), stamp, digest, features[data]))
        store_images(source.pk, new)


def _load_indexes() -> None:
    from imagesearch import matching
    from imagesearch.models import COLLECTION
    from sparsesearch.django import indexes

    for name in (COLLECTION, matching.get_way("copy").collection):
        indexes.sync(name)
        index = indexes.live_index(name).index
        index.search([1.0] * index.dim)  # The first search loads the index.


def _run_job() -> float:
    """Run the job in this process, and return its CPU seconds."""
    from django.db import transaction

    from imagesearch.duplicates.job import FindDuplicatesJob
    from sparsesearch.django.kinds import Work
    from sparsesearch.django.models import Job

    _load_indexes()
    kind, work = FindDuplicatesJob(), Work(Job(pk=0, arguments_json="{}"))
    started = time.process_time()
    for item in kind.plan(work):
        outcome = kind.process(work, item)
        with transaction.atomic():
            kind.save(work, [(item, outcome)], [])
    kind.finish(work)
    return time.process_time() - started


def _score(groups: list[list[str]], similar: list[list[str]], names: list[str]) -> Figures:
    """Every two files of a group are a pair, so two edits of one photo count too.

    Pairs of copies with a watermark are listed apart, as the mark may be invisible or cropped off.
    """
    families = defaultdict(list)
    for name in names:
        families[name.partition("-")[0]].append(name)
    true, found = _pairs(families.values()), _pairs(groups)
    either = found | _pairs(similar)
    false = found - true
    of_photos = {pair for pair in true if pair[0][0].isdigit()}
    totals = Counter(map(_edit, names))

    def with_original(pairs: set[tuple[str, str]]) -> dict[str, float]:
        edits = [{*map(_edit, pair)} for pair in true & pairs]
        counts = Counter(edit for pair in edits if "original" in pair for edit in pair)
        return {
            edit: round(counts[edit] / totals[edit], 3) for edit in totals if edit != "original"
        }

    return {
        "pairs_of_copies": len(found),
        "precision_of_copies": round(1 - len(false) / max(1, len(found)), 4),
        "true_pairs_of_photos": len(of_photos),
        "recall_of_both_lists": round(len(of_photos & either) / len(of_photos), 4),
        "copies_by_edit": with_original(found),
        "both_lists_by_edit": with_original(either),
        "keepers": Counter(_edit(group[0]) for group in groups),
        "false_pairs": sorted(false),
        "marked_pairs": sorted(pair for pair in found if "watermark" in map(_edit, pair)),
        "missed_pairs": sorted(of_photos - either),
    }


def _pairs(groups: Iterable[list[str]]) -> set[tuple[str, str]]:
    return {pair for group in groups for pair in combinations(sorted(group), 2)}


def _edit(name: str) -> str:
    return name.removesuffix(".jpg").split("-")[1]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--photos", type=int, default=1000, help="in the library for quality")
    parser.add_argument("--copies", type=int, default=50, help="of each edit in that library")
    parser.add_argument("--seed", type=int, default=2, help="1 was used in tuning")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--folder", type=Path, help="keeps the timed libraries for the next run")
    parser.add_argument("--prepare", action="store_true", help="only fill that folder")
    print(json.dumps(measure(**vars(parser.parse_args())), indent=2))
