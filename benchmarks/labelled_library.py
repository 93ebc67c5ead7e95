"""A data folder with the labelled photos, and any number of made-up pictures.

python -m benchmarks.labelled_library [--count N] [--folder FOLDER]
"""

import argparse
import hashlib
import io
import os
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from random import Random

import PIL.Image
from django.db import transaction

from benchmarks.installation import install, use_folder
from sparsesearch import __version__

_PARTS = 30_000


def labelled_photos() -> dict[str, bytes]:
    """By path, such as "caltech/ant/image_0001.jpg"."""
    if not (data := os.environ.get("SPARSESEARCH_TEST_DATA")):
        raise SystemExit("Set SPARSESEARCH_TEST_DATA to the folder that holds labelled.zip.")
    with zipfile.ZipFile(Path(data) / "labelled.zip") as archive:
        names = sorted(name for name in archive.namelist() if name.endswith(".jpg"))
        return {name: archive.read(name) for name in names}


def opened(content: bytes) -> PIL.Image.Image:
    return PIL.Image.open(io.BytesIO(content)).convert("RGB")


def install_labelled(count: int = 0, folder: Path | None = None) -> dict[str, int]:
    """Set Django up on the folder, filling it if need be. Returns the photos' ids by path.

    A made-up picture has the histogram of a real photo. For matching copies it is a blend of two
    small parts of labelled photos, so it has real edges and colours. Those photos may find it.
    """
    photos = labelled_photos()
    name = f"sparsesearch-benchmark-{__version__}-labelled-{count}"
    folder = (folder or Path(tempfile.gettempdir()) / name).resolve()
    use_folder(folder)
    # Models can be imported only now.
    from imagesearch import matching
    from imagesearch.features import describe
    from imagesearch.library.storing import NewImage, store_images
    from imagesearch.matching import storage
    from imagesearch.matching.copy import descriptor
    from imagesearch.models import COLLECTION, Image, Source
    from sparsesearch.django.commands import set_up
    from sparsesearch.django.indexes import ensure_index
    from sparsesearch.django.paging import chunks

    set_up()
    labelled = Image.objects.filter(source__name="Labelled")
    if not labelled.exists() and Image.objects.count() < count:
        install(folder, count)
    source, _ = Source.objects.get_or_create(kind=Source.Kind.UPLOADS, name="Labelled")
    if labelled.count() < len(photos):
        for some in chunks(photos.items()):
            new = [
                NewImage(path, path, len(data), "", _digest(data), describe(data, path))
                for path, data in some
            ]
            store_images(source.pk, new)
    way = matching.get_way("copy")
    waiting = list(Image.objects.exclude(descriptors__way=way.name).values_list("pk", flat=True))
    blends = _blends(list(photos.values()), Random(len(waiting)))
    for ids in chunks(waiting, 5000):
        with transaction.atomic():
            storage.save(
                way.name, {id_: descriptor.describe(next(blends), 640, 480) for id_ in ids}
            )
    ensure_index(COLLECTION)
    ensure_index(way.collection)
    return dict(labelled.values_list("path", "pk"))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _blends(photos: list[bytes], random: Random) -> Iterator[PIL.Image.Image]:
    pictures = list(map(opened, photos))

    def part() -> PIL.Image.Image:
        picture, size = random.choice(pictures), random.uniform(0.3, 0.45)
        width, height = (side * size for side in picture.size)
        x, y = random.uniform(0, picture.width - width), random.uniform(0, picture.height - height)
        return picture.resize((64, 48), PIL.Image.Resampling.BOX, (x, y, x + width, y + height))

    parts = [part() for _ in range(_PARTS)]
    while True:
        yield PIL.Image.blend(*random.sample(parts, 2), random.uniform(0.2, 0.5))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=0)
    parser.add_argument("--folder", type=Path)
    install_labelled(**vars(parser.parse_args()))
