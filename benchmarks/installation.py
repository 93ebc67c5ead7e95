"""Fill a data folder with pictures that exist only as histograms, and index them.

python -m benchmarks.installation FOLDER [--count N]
"""

import argparse
import hashlib
import io
import os
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import django
import numpy as np
import PIL.Image
from django.conf import settings

from benchmarks.data import load_histograms
from sparsesearch import __version__
from sparsesearch.arrays import Floats

BATCH = 5000
SOURCE_NAME = "Benchmark"
SIZES = [(4000, 3000), (3000, 2000), (3000, 4000), (2000, 2000)]
PALETTE = [
    ["#806040", 0.4],
    ["#203040", 0.25],
    ["#c0c0b0", 0.2],
    ["#406020", 0.1],
    ["#fff0e0", 0.05],
]
# A picture every 42 minutes: 250,000 of them span 20 years.
FIRST_TAKEN, INTERVAL = datetime(2005, 1, 1, tzinfo=UTC), timedelta(minutes=42)


def default_folder(count: int) -> Path:
    kind = "real" if os.environ.get("SPARSESEARCH_TEST_DATA") else "generated"
    return Path(tempfile.gettempdir()) / f"sparsesearch-benchmark-{__version__}-{kind}-{count}"


def install(folder: Path, count: int) -> None:
    """Set Django up on `folder` in this process, and fill it unless that has been done.

    The pictures are the first `count` of the benchmark corpus. They have no originals and share
    one thumbnail. Their dates, folders (one a month), keywords and ratings are made up.
    Child processes inherit the environment, and so the installation.
    """
    use_folder(folder.resolve())
    # Models can be imported only now.
    from imagesearch.models import COLLECTION, Image, Source
    from sparsesearch.django.commands import set_up
    from sparsesearch.django.indexes import ensure_index, rebuild

    set_up()
    if Image.objects.exclude(source__name=SOURCE_NAME).exists() or Image.objects.count() > count:
        raise SystemExit(f"{folder} holds other pictures. Choose an empty folder.")
    if (present := Image.objects.count()) < count:
        corpus = load_histograms()[0]
        if count > len(corpus):
            raise SystemExit(f"The corpus has only {len(corpus):,} histograms.")
        source, _ = Source.objects.get_or_create(kind=Source.Kind.FILES, name=SOURCE_NAME)
        thumbnail = _save_thumbnail()
        for start in range(present, count, BATCH):
            _add(source.pk, thumbnail, start, corpus[start : min(start + BATCH, count)])
        months = {_folder(number) for number in range(count)}
        source.folders = sorted({*months, *(month.partition("/")[0] for month in months)})
        source.save(update_fields=["folders"])
    if present < count or len(ensure_index(COLLECTION).index) != count:
        rebuild(COLLECTION)


def use_folder(folder: Path) -> None:
    if not settings.configured:
        # Settings meant for a real installation would put these rows in its database.
        for name in list(os.environ):
            ours = name.startswith("SPARSESEARCH_") and name != "SPARSESEARCH_TEST_DATA"
            if ours or name in ("DATABASE_URL", "REDIS_URL", "OPENSEARCH_URL"):
                del os.environ[name]
        os.environ["SPARSESEARCH_DATA_DIR"] = str(folder)
        os.environ["DJANGO_SETTINGS_MODULE"] = "searchsite.settings"
        django.setup()
    if folder != settings.SPARSESEARCH_DATA_DIR.resolve():
        raise SystemExit(f"This process already uses {settings.SPARSESEARCH_DATA_DIR}.")


def _save_thumbnail() -> str:
    from django.core.files.storage import default_storage

    name = f"thumbnails/00/{'0' * 64}.jpg"
    if not default_storage.exists(name):
        content = io.BytesIO()
        PIL.Image.linear_gradient("L").resize((400, 300)).save(content, "JPEG")
        default_storage.save(name, content)
    return name


def _folder(number: int) -> str:
    return f"{FIRST_TAKEN + number * INTERVAL:%Y/%m}"


def _add(source: int, thumbnail: str, start: int, vectors: Floats) -> None:
    from imagesearch.decode.versions import DECODER_VERSION
    from imagesearch.histogram import pack
    from imagesearch.ingest.items import metadata_stamp
    from imagesearch.models import Image

    Image.objects.bulk_create(
        Image(
            source_id=source,
            path=f"{_folder(number)}/photo-{number}.jpg",
            name=f"photo-{number}.jpg",
            title=f"Photo number {number}",
            digest=hashlib.sha256(shares).hexdigest(),
            thumbnail=thumbnail,
            width=SIZES[number % len(SIZES)][0],
            height=SIZES[number % len(SIZES)][1],
            soft=shares,
            hard=shares,
            palette=PALETTE,
            tones="",
            taken_at=FIRST_TAKEN + number * INTERVAL,
            keywords=[f"place{number % 101}", f"person{number % 997}"],
            rating=number % 7 % 6,
            # There is nothing for a server's upgrade job to read.
            metadata_stamp=metadata_stamp([], None, places=False),
            decoder_version=DECODER_VERSION,
        )
        for number, shares in enumerate(map(pack, np.square(vectors)), start)
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=250_000)
    arguments = parser.parse_args()
    install(arguments.folder, arguments.count)
