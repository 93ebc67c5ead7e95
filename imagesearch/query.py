"""The colours to search for: those of a picture, or a palette."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from imagesearch.features import Features
from imagesearch.histogram import Histogram, unpack
from imagesearch.palette.parse import Palette, make_palette
from imagesearch.palette.spread import spread

if TYPE_CHECKING:
    from imagesearch.models import Picture


@dataclass(frozen=True, eq=False)
class ColourQuery:
    """`soft` is the histogram to draw. For a palette it holds the chosen colours alone."""

    soft: Histogram
    hard: Histogram
    palette: Palette | None = None

    @classmethod
    def of_picture(cls, picture: "Features | Picture") -> Self:
        """For a described file, a stored image or an uploaded query."""
        if isinstance(picture, Features):
            return cls(picture.soft, picture.hard)
        return cls(unpack(picture.soft), unpack(picture.hard))

    @classmethod
    def of_pictures(cls, pictures: "Sequence[Features | Picture]") -> Self:
        """Take the mean histogram, in which every picture counts equally."""
        each = [cls.of_picture(picture) for picture in pictures]
        soft, hard = np.mean([(one.soft, one.hard) for one in each], axis=0)
        return cls(soft, hard)

    @classmethod
    def of_palette(cls, palette: Palette) -> Self:
        palette = make_palette(palette)
        chosen = [(colour, share) for colour, share in palette if colour]
        total = sum(share for _, share in chosen)
        mixed = sum(np.array(spread(colour), float) * share for colour, share in chosen)
        soft, hard = np.asarray(mixed / total, np.float32)
        return cls(soft, hard, palette)

    @property
    def rest(self) -> float:
        """The share of "anything else"."""
        return dict(self.palette or []).get(None, 0.0)
