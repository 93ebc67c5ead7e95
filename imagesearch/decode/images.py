"""From a Pillow image to a Picture."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PIL import Image

from imagesearch.decode.arrays import Layout, from_array
from imagesearch.decode.picture import Picture, fit, reduction, sample
from imagesearch.decode.srgb import ColourSpace, to_srgb

_DEEP_MODES = {"I", "F", "I;16", "I;16B", "I;16L", "I;16N"}
_PLAIN_MODES = {"1": "L", "L": "L", "LA": "LA", "La": "LA", "CMYK": "CMYK"}
_TILE_SIDE = 2048
_MAX_FULL_PIXELS = 60_000_000
_PROBE_LINES, _SHARP_STEP, _SHARP_SHARE = 16, 40, 0.2


def from_image(
    image: Image.Image,
    long_side: int,
    space: ColourSpace = None,
    *,
    orientation: int = 1,
    size: tuple[int, int] | None = None,
    load_full: Callable[[], Image.Image] | None = None,
    detailed: bool = False,
) -> Picture:
    """Make a Picture. For an `image` at reduced scale, give the original's `size` and `load_full`.

    `detailed` says that the file is too large for a flat picture.
    """
    width, height = size = size or image.size
    if image.mode in _DEEP_MODES:
        layout = Layout("grey", space=space, colour_key=image.info.get("transparency"))
        picture = from_array(np.asarray(image), layout, long_side)
        return replace(picture, width=width, height=height, orientation=orientation)
    pixels = to_srgb(_shrink(image, fit(size, min(long_side, max(image.size)))), space)
    pixels.info.clear()
    reduced = image.size != size and width * height <= _MAX_FULL_PIXELS
    if load_full and reduced and is_fine_pattern(image, detailed):
        image = load_full()  # Many of the reduced pixels are blends that nobody would see.
    samples = to_srgb(_eight_bit(sample(image)), space)
    return Picture(pixels, width, height, orientation, samples)


def is_fine_pattern(image: Image.Image, detailed: bool = False) -> bool:
    """Whether neighbouring pixels often differ sharply, as in stripes. Few photographs do.

    In a `detailed` picture, exact flatness is a pattern too: one that the reduction has blended.
    """
    width, height = image.size
    rows = image.resize((width, min(height, _PROBE_LINES)), Image.Resampling.NEAREST)
    columns = image.resize((min(width, _PROBE_LINES), height), Image.Resampling.NEAREST)
    flat = detailed
    for lines in (rows, columns.transpose(Image.Transpose.TRANSPOSE)):
        steps = np.abs(np.diff(np.asarray(lines.convert("RGB"), np.int16), axis=1))
        if np.count_nonzero(steps > _SHARP_STEP) > _SHARP_SHARE * steps.size:
            return True
        flat = flat and int(np.count_nonzero(steps)) < _SHARP_SHARE * steps.size
    return flat


def _eight_bit(image: Image.Image) -> Image.Image:
    """Convert an image to L, LA, RGB, RGBA or CMYK."""
    mode = _PLAIN_MODES.get(image.mode, "RGB")
    if image.has_transparency_data:
        mode = "LA" if mode in ("L", "LA") else "RGBA"
    return image if image.mode == mode else image.convert(mode)


def _shrink(image: Image.Image, size: tuple[int, int]) -> Image.Image:
    """Scale to `size` in 8 bits. Pillow weights by alpha, so hidden colours do not bleed."""
    across, down = reduction(image.size, size)
    if across == down == 1:
        return _eight_bit(image).resize(size, Image.Resampling.HAMMING)
    box = (0, 0, image.width / across, image.height / down)
    return _reduce(image, across, down).resize(size, Image.Resampling.HAMMING, box)


def _reduce(image: Image.Image, across: int, down: int) -> Image.Image:
    if image.mode in ("L", "RGB", "CMYK") and not image.has_transparency_data:
        return Image.Image.reduce(image, (across, down))
    # Tile by tile, because converting a huge picture whole would take several times its memory.
    reduced = Image.new(
        _eight_bit(image.crop((0, 0, 1, 1))).mode,
        (-(-image.width // across), -(-image.height // down)),
    )
    tile_width, tile_height = (step * max(1, _TILE_SIDE // step) for step in (across, down))
    for top in range(0, image.height, tile_height):
        for left in range(0, image.width, tile_width):
            right = min(left + tile_width, image.width)
            bottom = min(top + tile_height, image.height)
            tile = _eight_bit(image.crop((left, top, right, bottom)))
            reduced.paste(tile.reduce((across, down)), (left // across, top // down))
    return reduced
