"""The data that the experiments search. Nothing here writes to the database or to an index."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from django.conf import settings
from numpy.typing import NDArray

from dowsearch.history import History
from dowsearch.vectors import day_vectors
from imagesearch.features import describe
from imagesearch.histogram import BINS, Histogram, to_vectors, unpack
from imagesearch.models import Image
from sparsesearch.arrays import Floats, Integers
from sparsesearch.errors import InvalidInputError

FEWEST_PICTURES = 20


@dataclass(frozen=True)
class Corpus:
    name: str
    label: str
    vectors: Floats

    def __len__(self) -> int:
        return len(self.vectors)

    def thinned(self, step: int) -> "Corpus":
        return Corpus(self.name, self.label, self.vectors[::step])

    def query_rows(self, count: int) -> Integers:
        return np.random.default_rng(0).permutation(len(self))[:count]


def fixture(name: str) -> Path:
    return Path(settings.SPARSESEARCH_FIXTURES_DIR) / name


def demo_histograms() -> Histogram:
    files = sorted(path for path in fixture("demo").iterdir() if path.suffix in (".jpg", ".webp"))
    return np.array([describe(path, path.name).hard for path in files])


def own_histograms() -> Histogram:
    stored = Image.objects.order_by("pk").values_list("hard", flat=True)
    histograms = np.array([unpack(each) for each in stored.iterator()])
    if len(histograms) < FEWEST_PICTURES:
        raise InvalidInputError(
            f"The experiments need at least {FEWEST_PICTURES} pictures, and the library has "
            f"{len(histograms)}. Add some, or leave out --own-pictures to use the bundled ones."
        )
    return histograms


def pictures(histograms: Histogram, bins: int = BINS) -> Corpus:
    """The paper's own vectors: hard bins and no square root."""
    return Corpus("pictures", "Pictures", to_vectors(histograms, histograms, "paper", bins))


def dow() -> tuple[Corpus, History, NDArray[np.intp]]:
    """The corpus, the closes, and the position among them of each vector's day."""
    history = History.from_clean_csv(fixture("djia.csv"))
    positions, vectors = day_vectors(history.closes)
    return Corpus("dow", "Dow days", vectors.astype(np.float32)), history, positions
