"""Everything that is kept about a picture, from one decode."""

import io
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from imagesearch.decode import Picture, decode, fit
from imagesearch.decode.formats import MAX_BYTES, MAX_PIXELS, PictureSource, UnreadableImageError
from imagesearch.decode.picture import sample
from imagesearch.histogram import Histogram, hard_histogram, soft_histogram
from imagesearch.palette.extract import extract_palette, is_monochrome
from imagesearch.palette.tones import measure_tones
from sparsesearch.errors import InvalidInputError

__all__ = [
    "MAX_BYTES",
    "MAX_PIXELS",
    "Features",
    "Region",
    "UnreadableImageError",
    "describe",
    "describe_untrusted",
    "describe_with_preview",
    "palette_from_thumbnail",
    "parse_region",
    "preview",
    "tones_of",
]

HISTOGRAM_SIDE = 128
THUMBNAIL_SIDE = 400
PREVIEW_SIDE = 1280
QUALITY = 85
_TONE_SIDE = 32

# Left, top, width and height, as shares of the upright picture.
Region = tuple[float, float, float, float]
# (n, 3) colours, and the opacity of each.
_Pixels = tuple[NDArray[np.uint8], NDArray[np.float32]]


@dataclass(frozen=True, eq=False)
class Features:
    width: int
    height: int
    soft: Histogram
    hard: Histogram
    palette: list[tuple[str, float]]
    thumbnail: bytes
    thumbnail_suffix: str
    monochrome: bool = False
    # The thumbnail at the histogram's size, so that other ways to match need not decode it.
    sample: Image.Image | None = None
    tones: tuple[str, ...] = ()


def describe(
    source: PictureSource,
    name: str,
    *,
    region: Region | None = None,
    orientation: int | None = None,
    max_bytes: int = MAX_BYTES,
) -> Features:
    """Describe a picture, or a region of it. `name` is what error messages call the file.

    The width and height are always those of the whole upright picture. `orientation` is a
    sidecar's EXIF orientation, which replaces the file's own.
    """
    picture = decode(source, name, _side_for(region), orientation=orientation, max_bytes=max_bytes)
    return _features(picture, name, region)


def describe_untrusted(
    source: PictureSource, name: str, *, region: Region | None = None, max_bytes: int = MAX_BYTES
) -> Features:
    """`describe` for a file that a visitor sent, decoded in another process under limits."""
    picture = decode(source, name, _side_for(region), max_bytes=max_bytes, untrusted=True)
    return _features(picture, name, region)


def describe_with_preview(source: PictureSource, name: str) -> tuple[Features, bytes, str]:
    """Return a visitor's file's features, preview and the preview's suffix, from one decode."""
    large = decode(source, name, PREVIEW_SIDE, untrusted=True)
    thumbnail = large.pixels.resize(
        fit(large.pixels.size, THUMBNAIL_SIDE), Image.Resampling.HAMMING
    )
    small = replace(large, pixels=thumbnail, original_samples=large.samples)
    return _features(small, name, None), *_encode(large.pixels)


def palette_from_thumbnail(thumbnail: bytes) -> tuple[list[tuple[str, float]], bool]:
    """The palette of a stored thumbnail, and whether it is monochrome."""
    picture = decode(thumbnail, "thumbnail", THUMBNAIL_SIDE)
    averaged = _pixels(_small(picture.pixels))
    return _palette(picture.samples, averaged), is_monochrome(*averaged)


def tones_of(image: Image.Image) -> tuple[str, ...]:
    """Measure a picture's tones, leaving out its transparent parts."""
    rgb, weights = _pixels(image.resize((_TONE_SIDE, _TONE_SIDE), Image.Resampling.BOX))
    return measure_tones(rgb, weights) if weights.any() else ()


def preview(
    source: PictureSource,
    name: str,
    *,
    orientation: int | None = None,
    max_bytes: int = MAX_BYTES,
    untrusted: bool = False,
) -> tuple[bytes, str]:
    """Make a larger copy that any browser shows (upright, sRGB, no metadata), with its suffix.

    Web processes call this, so the file is always decoded in another process.
    """
    picture = decode(
        source,
        name,
        PREVIEW_SIDE,
        orientation=orientation,
        max_bytes=max_bytes,
        untrusted=untrusted,
        isolated=True,
    )
    return _encode(picture.pixels)


def parse_region(text: str) -> Region:
    """Read `x,y,width,height`."""
    try:
        x, y, width, height = map(float, text.split(","))
    except ValueError:
        raise InvalidInputError(
            "A region is four numbers, x,y,width,height, such as 0.25,0.25,0.5,0.5."
        ) from None
    _check_region((x, y, width, height))
    return x, y, width, height


def _side_for(region: Region | None) -> int:
    if region is None:
        return THUMBNAIL_SIDE
    _check_region(region)
    return PREVIEW_SIDE


def _features(picture: Picture, name: str, region: Region | None) -> Features:
    thumbnail, samples = picture.pixels, picture.samples
    if region is not None:
        part = _crop(picture.pixels, region)
        thumbnail = part.resize(fit(part.size, THUMBNAIL_SIDE), Image.Resampling.HAMMING)
        samples = sample(part)
    small = _small(thumbnail)
    averaged = _pixels(small)
    if not averaged[1].any():
        raise UnreadableImageError(name, "that part of the picture is fully transparent")
    return Features(
        picture.width,
        picture.height,
        soft_histogram(*averaged),
        hard_histogram(*averaged),
        _palette(samples, averaged),
        *_encode(thumbnail),
        monochrome=is_monochrome(*averaged),
        sample=small,
        tones=tones_of(small),
    )


def _small(thumbnail: Image.Image) -> Image.Image:
    """The pixels that histograms count."""
    small = thumbnail.resize(fit(thumbnail.size, HISTOGRAM_SIDE), Image.Resampling.BOX)
    # A few faint specks vanish when averaged.
    return thumbnail if small.mode == "RGBA" and small.getbbox() is None else small


def _palette(samples: Image.Image, averaged: _Pixels) -> list[tuple[str, float]]:
    rgb, weights = _pixels(samples)
    # The samples can miss a few thin lines on a transparent ground.
    return extract_palette(rgb, weights) if weights.any() else extract_palette(*averaged)


def _pixels(image: Image.Image) -> _Pixels:
    pixels = np.asarray(image.convert("RGBA")).reshape(-1, 4)
    return pixels[:, :3], pixels[:, 3].astype(np.float32)


def _check_region(region: Region) -> None:
    x, y, width, height = region
    edge = 1.011  # Leaves room for shares that were rounded.
    if not (0 <= x < 1 and 0 <= y < 1 and 0 < width <= edge - x and 0 < height <= edge - y):
        raise InvalidInputError(
            "A region must lie inside the picture and not be empty: "
            "x, y, width and height are shares of it, from 0 to 1."
        )


def _crop(image: Image.Image, region: Region) -> Image.Image:
    x, y, width, height = region
    left, top = math.floor(x * image.width), math.floor(y * image.height)
    right = min(image.width, max(left + 1, round((x + width) * image.width)))
    bottom = min(image.height, max(top + 1, round((y + height) * image.height)))
    return image.crop((left, top, right, bottom))


def _encode(image: Image.Image) -> tuple[bytes, str]:
    """JPEG is much the fastest to write; WebP keeps transparency at a fraction of PNG's size."""
    buffer = io.BytesIO()
    if image.mode == "RGBA":
        image.save(buffer, "WEBP", quality=QUALITY, method=2)
        return buffer.getvalue(), ".webp"
    image.save(buffer, "JPEG", quality=QUALITY)
    return buffer.getvalue(), ".jpg"
