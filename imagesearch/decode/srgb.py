"""From whatever a file stores to the 8-bit sRGB that a screen would show."""

import io
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageCms, ImageFile

_DEEP_MODES = {"I", "F", "I;16", "I;16B", "I;16L", "I;16N"}
_PLAIN_MODES = {"1": "L", "L": "L", "LA": "LA", "La": "LA", "CMYK": "CMYK"}
_SAMPLE_SIDE = 1024


def align_colour_key(image: ImageFile.ImageFile) -> None:
    """Put a PNG's transparent colour on the scale of its decoded pixels. Call before loading."""
    key, stored = image.info.get("transparency"), image.tile[0].args
    if key is None:
        return
    if stored == "RGB;16B":
        image.info["transparency"] = tuple(channel >> 8 for channel in key)
    elif stored in ("L;2", "L;4"):
        top = 3 if stored == "L;2" else 15
        image.info["transparency"] = (key & top) * 255 // top


def eight_bit_converter(image: Image.Image) -> Callable[[Image.Image], Image.Image]:
    """A function that turns any part of the picture into L, LA, RGB, RGBA or CMYK."""
    if image.mode in _DEEP_MODES:
        black, white = _levels(image)
        return partial(_scale, whole=image, black=black, white=white)
    mode = _PLAIN_MODES.get(image.mode, "RGB")
    if image.has_transparency_data:
        mode = "LA" if mode in ("L", "LA") else "RGBA"
    return lambda part: part if part.mode == mode else part.convert(mode)


def to_srgb(image: Image.Image, profile: object) -> Image.Image:
    """RGB, or RGBA if anything shows through. An unusable profile is ignored, as browsers do."""
    alpha = image.getchannel("A") if image.mode in ("LA", "RGBA") else None
    if alpha is not None:
        image = image.convert(image.mode.removesuffix("A"))
    transform = _transform(profile, image.mode) if isinstance(profile, bytes) else None
    if transform is not None:
        grey = image.mode == "L"
        image = transform.apply(image)
        if grey:
            image = image.convert("L")  # rounding must not lend a grey picture a hue
    image = image.convert("RGB")
    if alpha is not None and alpha.getextrema() != (255, 255):
        image.putalpha(alpha)
    return image


@lru_cache(maxsize=16)
def _transform(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    """None if the profile is broken, is meant for another mode, or is sRGB already."""
    try:
        transform: ImageCms.ImageCmsTransform = ImageCms.buildTransform(
            ImageCms.ImageCmsProfile(io.BytesIO(profile)),
            ImageCms.createProfile("sRGB"),
            mode,
            "RGB",
            flags=ImageCms.Flags.BLACKPOINTCOMPENSATION,
        )
    except (ImageCms.PyCMSError, OSError, ValueError):
        return None
    if mode == "RGB":
        probe = (np.indices((6, 6, 6)).reshape(3, 6, 36).T * 51).astype(np.uint8)
        moved = np.asarray(transform.apply(Image.fromarray(probe)), dtype=int) - probe
        if np.abs(moved).max() <= 1:
            return None
    return transform


def _levels(image: Image.Image) -> tuple[float, float]:
    """The values that stand for black and for white."""
    tags = getattr(image, "tag_v2", {})
    if image.mode.startswith("I;16"):
        bits = tags.get(ExifTags.Base.BitsPerSample, (16,))[0]
        black, white = 0.0, 2.0**bits - 1
    else:
        black, white = _guess_levels(image)
    white_is_zero = tags.get(ExifTags.Base.PhotometricInterpretation) == 0
    return (white, black) if white_is_zero else (black, white)


def _guess_levels(image: Image.Image) -> tuple[float, float]:
    """Floats and wide integers state no range: take a customary one, or else the picture's own."""
    size = (min(image.width, _SAMPLE_SIDE), min(image.height, _SAMPLE_SIDE))
    values = _values(image.resize(size, Image.Resampling.NEAREST), image)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    for least, white in ((0, 1), (64, 255), (16384, 65535)):
        slack = white / 20  # sharpening and resampling overshoot a little
        if low >= -slack and least <= high <= white + slack:
            return 0, white
    return (low, high) if low < high else (low - abs(low), low + abs(low))


def _values(part: Image.Image, whole: Image.Image) -> NDArray[np.float64]:
    values = np.asarray(part)
    # Pillow reads unsigned 32-bit TIFF samples into signed integers.
    tags = getattr(whole, "tag_v2", None)
    if whole.mode == "I" and tags and tags.get(ExifTags.Base.SampleFormat, (1,))[0] == 1:
        values = values.view(np.uint32)
    with np.errstate(invalid="ignore"):
        return values.astype(np.float64)


def _scale(part: Image.Image, whole: Image.Image, black: float, white: float) -> Image.Image:
    """Grey with alpha: NaN and infinity mean "no data", so they are transparent."""
    values = _values(part, whole)
    visible = np.isfinite(values)
    if "transparency" in whole.info:
        visible &= values != whole.info["transparency"]
    grey = np.clip((np.where(visible, values, black) - black) / (white - black), 0, 1)
    return Image.fromarray(np.dstack([grey * 255 + 0.5, visible * 255]).astype(np.uint8))
