"""Find a picture's plain background: one colour that runs along most of its border."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Mask = NDArray[np.bool_]

# A background has this share of the border, within this many levels on every channel.
_BORDER_SHARE = 0.7
_BORDER_TOLERANCE = 14
# The flood fill's tolerance follows the noise of the border, so that a white object on a clean
# white page keeps all it can.
_LEAST_TOLERANCE, _MOST_TOLERANCE = 8, 24
# Gaps that an object encloses, as in a handle, are background only if they match this closely.
_GAP_TOLERANCE = 2
_LEAST_OBJECT = 12  # Pixels.
# The pixels at an object's edge are partly background. They count a little, for thin objects.
_EDGE_WEIGHT = 0.05


@dataclass(frozen=True, eq=False)
class Background:
    colour: tuple[int, int, int]
    mask: Mask

    def object_weights(self) -> NDArray[np.float32]:
        """How much each pixel counts towards the object's colours."""
        weights = np.where(_grown(self.mask), np.float32(_EDGE_WEIGHT), np.float32(1))
        weights[self.mask] = 0
        return weights

    def svg_path(self) -> str:
        """A rectangle for each run of background in a row, in a unit square."""
        height, width = self.mask.shape
        rows, columns = np.nonzero(np.diff(self.mask, prepend=False, append=False))
        runs = zip(rows[::2].tolist(), columns[::2].tolist(), columns[1::2].tolist(), strict=True)
        return "".join(
            f"M{start / width:.4g} {row / height:.4g}H{end / width:.4g}"
            f"V{(row + 1) / height:.4g}H{start / width:.4g}z"
            for row, start, end in runs
        )


def find_background(sample: Image.Image) -> Background | None:
    """None if the border is not plain, or nothing else would be left.

    A picture with transparency has had its background removed already.
    """
    if sample.mode == "RGBA" and sample.getchannel("A").getextrema() != (255, 255):
        return None
    pixels = np.asarray(sample)[..., :3]
    border = _border(pixels).astype(np.int16)
    colour = np.sort(border, axis=0)[len(border) // 2]
    gaps = np.sort(np.abs(border - colour).max(axis=1))
    noise = int(gaps[int(_BORDER_SHARE * len(gaps))])
    if noise > _BORDER_TOLERANCE:
        return None

    from scipy import ndimage  # Slow to import, and most commands never need it.

    planes = pixels.transpose(2, 0, 1).astype(np.int16, order="C")
    distances = np.abs(planes - colour[:, None, None]).max(axis=0)
    tolerance = min(_LEAST_TOLERANCE + 3 * noise, _MOST_TOLERANCE)
    areas, count = ndimage.label(distances <= tolerance)
    at_border = np.zeros(count + 1, bool)
    at_border[_border(areas)] = True
    at_border[0] = False
    mask = at_border.take(areas)
    # Shrinking and growing again keeps only gaps of some size, and not an object's highlights.
    mask |= _grown(~_grown(distances > _GAP_TOLERANCE))
    if mask.size - np.count_nonzero(mask) < _LEAST_OBJECT:
        return None
    red, green, blue = colour.tolist()
    return Background((red, green, blue), mask)


def _border(pixels: NDArray[np.integer]) -> NDArray[np.integer]:
    return np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])


def _grown(mask: Mask) -> Mask:
    grown = mask.copy()
    grown[1:] |= mask[:-1]
    grown[:-1] |= mask[1:]
    grown[:, 1:] |= mask[:, :-1]
    grown[:, :-1] |= mask[:, 1:]
    return grown
