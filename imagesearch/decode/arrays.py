"""From samples of any depth to a Picture, a band of rows at a time.

Colours are converted after scaling and before rounding to 8 bits, so shadows survive.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from PIL import Image

from imagesearch.decode.bands import Averager, Band, Sampler, band_rows, sum_type
from imagesearch.decode.picture import Picture, fit, reduction
from imagesearch.decode.spaces import Floats, encode_srgb, lab_to_linear
from imagesearch.decode.srgb import ColourSpace, deep_to_srgb

Model = Literal["grey", "rgb", "cmyk", "lab"]

CHANNELS: dict[Model, int] = {"grey": 1, "rgb": 3, "cmyk": 4, "lab": 3}


@dataclass(frozen=True)
class Layout:
    """What a picture's samples mean. In Lab, the middle of the range is neutral."""

    model: Model
    space: ColourSpace = None
    # The channel that holds opacity. Other extra channels are ignored.
    alpha: int | None = None
    # The background, from 0 to 1, with which the colours have already been blended by alpha.
    matte: float | tuple[float, ...] | None = None
    # The largest value, where that is not the largest of the type.
    top: float | None = None
    # Zero is white, or in CMYK full ink.
    inverted: bool = False
    # A grey value that is transparent.
    colour_key: int | None = None


def plain_layout(channels: int, **options: Any) -> Layout:
    """Describe samples that are grey or RGB, then alpha if there is a further channel."""
    model: Model = "grey" if channels < 3 else "rgb"
    return Layout(model, alpha=CHANNELS[model] if channels > CHANNELS[model] else None, **options)


def from_array(values: Band, layout: Layout, long_side: int) -> Picture:
    values = np.atleast_3d(values)
    height, width = values.shape[:2]
    step = band_rows(values[0].nbytes)
    bands = (values[top : top + step] for top in range(0, height, step))
    return from_bands(bands, (width, height), layout, long_side)


def from_bands(
    bands: Iterable[Band], size: tuple[int, int], layout: Layout, long_side: int
) -> Picture:
    """Make a Picture from full-width bands of rows, which run from the top to the bottom."""
    target = fit(size, long_side)
    across, down = reduction(size, target)
    averager, sampler = Averager(size[1], across, down), Sampler(size)
    top, stored = 0, np.dtype(np.uint8)
    with np.errstate(all="ignore"):
        for band in bands:
            stored = band.dtype
            band = _weighted(band, layout)
            averager.add(band, top)
            sampler.add(band, top)
            top += len(band)
        if top != size[1]:
            raise EOFError("rows are missing")
        means, samples = averager.means(), sampler.samples()
        levels = _levels(stored, layout, means, samples)
        box = (0, 0, size[0] / across, size[1] / down)
        scaled = _resize(_normalise(means, levels, layout), target, box)
        samples = _normalise(samples, levels, layout)
        pixels = _to_image(scaled, layout, levels[1])
        return Picture(pixels, *size, original_samples=_to_image(samples, layout, levels[1]))


def _weighted(band: Band, layout: Layout) -> Band:
    """Return the colour channels. With alpha, they are multiplied by it, and it comes last."""
    colour = band[..., : CHANNELS[layout.model]]
    floating = band.dtype.kind == "f"
    if layout.alpha is None and layout.colour_key is None and not floating:
        return colour
    # Sums of 32-bit samples could overflow 32 bits.
    kind = np.float64 if band.dtype.itemsize > 2 else np.float32
    weighted: Band = np.ones((*band.shape[:2], colour.shape[2] + 1), kind)
    values, opacity = weighted[..., :-1], weighted[..., -1]
    values[:] = colour
    full = layout.top or (1 if floating else np.iinfo(band.dtype).max)
    if layout.alpha is not None:
        opacity[:] = band[..., layout.alpha]
        np.clip(np.nan_to_num(opacity / full) if floating else opacity / full, 0, 1, out=opacity)
    if layout.colour_key is not None:
        opacity[colour[..., 0] == layout.colour_key] = 0
    if floating and not (finite := np.isfinite(colour)).all():
        # NaN and infinity mean "no data".
        weighted[~finite.all(axis=2)] = 0
    if layout.alpha is None and layout.colour_key is None:
        return weighted
    for channel, matte in enumerate(np.broadcast_to(layout.matte or 0, colour.shape[2]).tolist()):
        if layout.matte is None:
            values[..., channel] *= opacity
        elif matte:
            values[..., channel] -= (1 - opacity) * (matte * full)
    return weighted


def _levels(stored: np.dtype[Any], layout: Layout, *seen: Band) -> tuple[float, float]:
    """Find the values that stand for black and for white."""
    if layout.top:
        return 0, layout.top
    if stored.kind == "u" and stored.itemsize <= 2:
        return 0, np.iinfo(stored).max
    if stored.kind == "f" and layout.model != "grey" and layout.space is not None:
        return 0, 1  # Anything above is a highlight.
    # Floats and wide integers state no range: take a customary one, or else the picture's own.
    values = np.concatenate([_visible_values(part, layout) for part in seen])
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    if stored.kind == "f" and layout.model != "grey" and values.size and np.median(values) <= 1:
        return 0, 1
    # Stretching would change the hues of a colour picture that uses its type's range.
    if stored.kind != "f" and layout.model != "grey" and high > np.iinfo(stored).max / 64:
        return 0, np.iinfo(stored).max
    for least, white in ((0, 1), (64, 255), (16384, 65535)):
        slack = white / 20  # Sharpening and resampling overshoot a little.
        if low >= -slack and least <= high <= white + slack:
            return 0, white
    return (low, high) if low < high else (low - abs(low), low + abs(low))


def _visible_values(weighted: Band, layout: Layout) -> Band:
    if weighted.shape[2] == CHANNELS[layout.model]:
        return weighted.ravel()
    visible = weighted[weighted[..., -1] > 0]
    return np.ravel(visible[:, :-1] / visible[:, -1:])


def _normalise(weighted: Band, levels: tuple[float, float], layout: Layout) -> Floats:
    """Convert to planes with black at 0 and white at 1, still multiplied by opacity."""
    black, white = levels[::-1] if layout.inverted else levels
    count = CHANNELS[layout.model]
    planes = np.array(np.moveaxis(weighted, 2, 0), sum_type(weighted.dtype), order="C")
    if black:
        planes[:count] -= black * (planes[count] if len(planes) > count else 1)
    planes[:count] /= white - black
    return np.asarray(planes.clip(-1e4, 1e4, out=planes), np.float32)


def _resize(planes: Floats, size: tuple[int, int], box: tuple[int, int, float, float]) -> Floats:
    return np.stack(
        [np.asarray(Image.fromarray(p).resize(size, Image.Resampling.HAMMING, box)) for p in planes]
    )


def _to_image(planes: Floats, layout: Layout, top: float) -> Image.Image:
    count = CHANNELS[layout.model]
    colour, alpha = planes[:count], None
    if len(planes) > count:
        colour = colour / np.maximum(planes[count], 1e-6)
        alpha = Image.fromarray((planes[count].clip(0, 1) * 255 + 0.5).astype(np.uint8))
    colour = np.nan_to_num(colour)
    if layout.model == "lab":
        if top > 255:
            colour[1:] *= top / (top + 1) * 256 / 255  # Neutral is 0x8000, not 0x8080.
        image = encode_srgb(lab_to_linear(colour))
    else:
        image = deep_to_srgb(colour, layout.space)
    if alpha is not None and alpha.getextrema() != (255, 255):
        image.putalpha(alpha)
    return image
