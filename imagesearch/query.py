"""The colours to search for: those of a picture, or a palette."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from imagesearch.colours import Palette, make_palette
from imagesearch.features import Features
from imagesearch.histogram import Histogram, unpack
from imagesearch.palette_spread import spread

if TYPE_CHECKING:
    from imagesearch.models import Picture


@dataclass(frozen=True, eq=False)
class ColourQuery:
    """`soft` is the histogram to draw. A palette's "anything else" is the share `rest`."""

    soft: Histogram
    hard: Histogram
    rest: float = 0.0

    @classmethod
    def of_picture(cls, picture: "Features | Picture") -> Self:
        """For a described file, a stored image or an uploaded query."""
        if isinstance(picture, Features):
            return cls(picture.soft, picture.hard)
        return cls(unpack(picture.soft), unpack(picture.hard))

    @classmethod
    def of_palette(cls, palette: Palette) -> Self:
        shares = dict(make_palette(palette))
        rest = shares.pop(None, 0.0)
        spreads = [spread(colour) for colour in shares if colour]
        soft, hard = np.average(spreads, axis=0, weights=list(shares.values())).astype(np.float32)
        return cls(soft, hard, rest)
