"""From a file's colour space to the 8-bit sRGB that a screen would show."""

import io
from functools import cache, lru_cache

import numpy as np
from PIL import Image, ImageCms

from imagesearch.decode.spaces import Floats, RgbSpace

# An ICC profile, a space given by numbers, or None for sRGB.
ColourSpace = bytes | RgbSpace | None

_MODES = {1: "L", 3: "RGB", 4: "CMYK"}


def profile_of(image: Image.Image) -> bytes | None:
    profile = image.info.get("icc_profile")
    return profile if isinstance(profile, bytes) and profile else None


def to_srgb(image: Image.Image, space: ColourSpace) -> Image.Image:
    """Convert to sRGB, with alpha if anything shows through. An unusable profile is ignored."""
    alpha = image.getchannel("A") if image.mode in ("LA", "RGBA") else None
    if alpha is not None:
        image = image.convert(image.mode.removesuffix("A"))
    if isinstance(space, RgbSpace) and image.mode != "CMYK":
        image = space.convert(np.stack([np.asarray(band) for band in image.split()]))
    elif isinstance(space, bytes) and (transform := _transform(space, image.mode)):
        grey = image.mode == "L"
        image = transform.apply(image)
        if grey:
            image = image.convert("L")  # Rounding must not give a grey picture a hue.
    image = image.convert("RGB")
    if alpha is not None and alpha.getextrema() != (255, 255):
        image.putalpha(alpha)
    return image


def deep_to_srgb(planes: Floats, space: ColourSpace) -> Image.Image:
    """Convert grey, RGB or CMYK planes from 0 to 1 to an RGB image. RGB above 1 is a highlight."""
    mode = _MODES[len(planes)]
    if mode != "CMYK" and isinstance(space, RgbSpace):
        return space.convert(planes)
    if mode == "RGB" and planes.max() > 1:
        planes = planes / np.maximum(planes.max(axis=0), 1)  # Clipping would change the hue.
    planes = planes.clip(0, 1)
    if mode != "CMYK" and isinstance(space, bytes) and needs_depth(space):
        return _apply_deep_profile(planes, space)
    bands = [Image.fromarray(plane) for plane in (planes * 255 + 0.5).astype(np.uint8)]
    return to_srgb(Image.merge(mode, bands), space)


def needs_depth(space: ColourSpace) -> bool:
    """Whether rounding to 8 bits before conversion would lose shadows, as in a linear space."""
    if space is None:
        return False
    if isinstance(space, RgbSpace) and space.hdr:
        return True
    mode = "L" if isinstance(space, bytes) and space[16:20] == b"GRAY" else "RGB"
    darkest = to_srgb(Image.new(mode, (1, 1), "#020202"), space)
    return max(darkest.tobytes()) >= 8


def changes_colours(profile: bytes, mode: str) -> bool:
    return _transform(profile, mode) is not None


def _apply_deep_profile(planes: Floats, profile: bytes) -> Image.Image:
    """Apply a profile with imagecodecs, since Pillow's colour management takes only 8 bits."""
    import imagecodecs

    grey = len(planes) == 1
    if not changes_colours(profile, "L" if grey else "RGB"):  # It is meant for another mode.
        return deep_to_srgb(planes, None)
    values = (np.moveaxis(planes, 0, 2) * 65535 + 0.5).astype(np.uint16, order="C")
    converted = imagecodecs.cms_transform(
        values[..., 0] if grey else values,
        profile,
        _srgb_profile().tobytes(),
        colorspace="gray" if grey else "rgb",
        outcolorspace="rgb",
        outdtype=np.uint8,
        # Optimising would resample the curves to a table that is too coarse for the shadows.
        flags=ImageCms.Flags.BLACKPOINTCOMPENSATION | ImageCms.Flags.NOOPTIMIZE,
    )
    image = Image.fromarray(converted)
    return image.convert("L").convert("RGB") if grey else image


@cache
def _srgb_profile() -> ImageCms.ImageCmsProfile:
    return ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB"))


@lru_cache(maxsize=16)
def _transform(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    """Build a profile's transform to sRGB. None if it is broken, for another mode, or sRGB."""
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
