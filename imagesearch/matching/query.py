"""What a way to match is asked."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from imagesearch.features import Features
from imagesearch.histogram import Histogram, unpack
from imagesearch.matching.thumbnail import AnyPicture
from imagesearch.models import Image, Picture
from imagesearch.palette.painting import Painting
from imagesearch.palette.parse import MAX_COLOURS, Palette, make_palette
from imagesearch.palette.spread import spread
from sparsesearch.errors import InvalidInputError


@dataclass(frozen=True, eq=False)
class ColourQuery:
    """The colours to search for. `soft` is the histogram to draw: for a palette, of its colours."""

    soft: Histogram
    hard: Histogram
    palette: Palette | None = None

    @classmethod
    def of_picture(cls, picture: Features | Picture) -> Self:
        """Take the colours of a described file, a stored image or an uploaded query."""
        if isinstance(picture, Features):
            return cls(picture.soft, picture.hard)
        return cls(unpack(picture.soft), unpack(picture.hard))

    @classmethod
    def of_pictures(cls, pictures: Sequence[Features | Picture]) -> Self:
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

    @classmethod
    def of_painting(cls, painting: Painting) -> Self | None:
        """Take the histogram of a painting's main colours, if it has any."""
        if not painting.colours:
            return None
        main = cls.of_palette(painting.palette[:MAX_COLOURS])
        return cls(main.soft, main.hard)

    @property
    def rest(self) -> float:
        """The share of "anything else"."""
        return dict(self.palette or []).get(None, 0.0)


@dataclass(frozen=True, eq=False)
class Query:
    """Any mix of a picture, a palette or a painting, examples, counter-examples and a sentence."""

    # Those of the palette or the painting, otherwise the mean of the picture and the examples.
    # None for a sentence alone, and for a painting with no colour.
    colours: ColourQuery | None = None
    # For a region, this is the region's `Features`.
    picture: AnyPicture | None = None
    # From 0 to 1, for a way that mixes in colour. None is the way's own default.
    colour_weight: float | None = None
    # True if `picture` is a region, whose size is then not that of a file.
    is_region: bool = False
    examples: tuple[Image, ...] = ()
    counter_examples: tuple[Image, ...] = ()
    sentence: str = ""
    # Return the nearest pictures even if they probably do not show what the sentence says.
    closest: bool = False
    # A way that mixes in colour takes it in place of a palette.
    painting: Painting | None = None
    # Beside a sentence, compare the palette with each picture's object and not with all of it.
    object_colours: bool = False
    # False asks for the paper's order, by shared tokens. None leaves it to the index.
    rerank: bool | None = None
    # The picture's descriptor by way, so that each is made once.
    descriptors: dict[str, bytes] = field(default_factory=dict, init=False, repr=False)

    @property
    def palette(self) -> Palette | None:
        return self.colours.palette if self.colours else None

    def require_colours(self) -> ColourQuery:
        if self.colours is None:
            raise InvalidInputError("This way to match needs a picture or colours.")
        return self.colours
