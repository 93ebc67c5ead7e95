"""One palette for several pictures."""

from collections.abc import Sequence

import numpy as np

from imagesearch.palette.extract import extract_palette
from imagesearch.palette.parse import to_rgb


def merge_palettes(palettes: Sequence[Sequence[tuple[str, float]]]) -> list[tuple[str, float]]:
    """Find the main colours of several pictures together."""
    entries = [entry for palette in palettes for entry in palette]
    if not entries:
        return []
    colours = np.array([to_rgb(colour) for colour, _ in entries], dtype=np.uint8)
    return extract_palette(colours, np.array([share for _, share in entries]))
