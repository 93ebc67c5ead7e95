"""The page's drawings. They stretch to any width, while their text and dots keep their size."""

import numpy as np
from django.utils.safestring import SafeString
from numpy.typing import NDArray

from sparsesearch.arrays import Floats, Integers

# More outputs than this are drawn in groups, each as one line from its lowest to its highest.
COLUMNS = 400


def projections(outputs: Floats, threshold: float, tokens: Integers) -> SafeString:
    """Every output as a line from zero, the threshold across them, and a dot on each token."""
    top, bottom = max(float(outputs.max()), threshold) + 0.4, min(float(outputs.min()), 0) - 0.1

    def height(value: float) -> str:
        return f"{100 * (top - value) / (top - bottom):.1f}"

    groups = np.array_split(outputs, min(COLUMNS, len(outputs)))
    lines = "".join(
        f"M{column + 0.5} {height(max(group.max(), 0))}V{height(min(group.min(), 0))}"
        for column, group in enumerate(groups)
    )
    columns = np.searchsorted(np.cumsum([len(group) for group in groups]), tokens, side="right")
    dots = "".join(
        f"M{column + 0.5} {height(outputs[token])}h0"
        for column, token in zip(columns, tokens, strict=True)
    )
    level, zero = height(threshold), height(0)
    return SafeString(
        f'<svg class="projections" role="img" aria-label="{len(outputs):,} random projections, '
        f'of which {len(tokens):,} become tokens">'
        f'<rect class="above" width="100%" height="{level}%"/>'
        f'<svg viewBox="0 0 {len(groups)} 100" preserveAspectRatio="none">'
        f'<path class="outputs" d="{lines}"/><path class="kept" d="{dots}"/></svg>'
        f'<line class="zero" x2="100%" y1="{zero}%" y2="{zero}%"/>'
        f'<line class="threshold" x2="100%" y1="{level}%" y2="{level}%"/>'
        f'<text x="-8" y="{level}%">{threshold:.2f}</text><text x="-8" y="{zero}%">0</text></svg>'
    )


def token_strip(shared: NDArray[np.bool_]) -> SafeString:
    """One cell for each of the query's tokens, filled where the other picture has it too."""
    paths = "".join(
        f'<path class="{name}" d="{"".join(f"M{at} 0h.7v1h-.7z" for at in cells.nonzero()[0])}"/>'
        for name, cells in (("shared", shared), ("unshared", ~shared))
    )
    return SafeString(
        f'<svg class="token-strip" viewBox="0 0 {len(shared)} 1" preserveAspectRatio="none" '
        f'aria-hidden="true">{paths}</svg>'
    )
