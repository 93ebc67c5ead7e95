"""The vectors that the benchmarks search."""

import os
from pathlib import Path

import numpy as np

from sparsesearch.arrays import Floats, unit_rows

BINS = 128


def load_histograms() -> tuple[Floats, Floats, str]:
    """Unit rows for a corpus and for queries, and a line that says what they are."""
    folder = os.environ.get("SPARSESEARCH_TEST_DATA")
    if folder:
        with np.load(Path(folder) / "histograms.npz") as arrays:
            corpus, queries = unit_rows(arrays["corpus"], BINS), unit_rows(arrays["queries"], BINS)
        return corpus, queries, "histograms of real photos"
    rows = generated(251_000)
    return rows[:250_000], rows[250_000:], "generated histograms (SPARSESEARCH_TEST_DATA is unset)"


def perturbed_copy(corpus: Floats, seed: int) -> Floats:
    """A stand-in for more photos: each bin scaled at random by about 25%."""
    noise = np.random.default_rng(seed).standard_normal(corpus.shape, np.float32)
    return unit_rows(corpus * np.exp(0.25 * noise), BINS)


def generated(count: int, seed: int = 0) -> Floats:
    """Mixtures of a few colours, each spread over its neighbouring bins."""
    random = np.random.default_rng(seed)
    hue, saturation, value = np.unravel_index(np.arange(BINS), (8, 4, 4))
    peaks = random.uniform(0, (8, 3, 3), (200, 3))[:, :, None]
    hue_gap = np.abs((hue - peaks[:, 0] + 4) % 8 - 4)
    colours = np.exp(-2 * hue_gap**2 - (saturation - peaks[:, 1]) ** 2 - (value - peaks[:, 2]) ** 2)
    shares = np.zeros((count, BINS), np.float32)
    for _ in range(5):
        chosen = (random.random(count) ** 2 * len(colours)).astype(int)
        shares += colours[chosen] * random.exponential(size=(count, 1))
    return unit_rows(np.sqrt(shares), BINS)
