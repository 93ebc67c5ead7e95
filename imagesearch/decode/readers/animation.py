"""Choosing the frame that stands for an animation."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFile

from imagesearch.decode.limits import check_size
from imagesearch.decode.picture import sample

# A frame, and for how many milliseconds it shows.
Frame = tuple[Image.Image, float]

# The search for a better frame ends at either of these.
_MAX_FRAMES, _MAX_PIXELS = 120, 100_000_000
# A frame is blank, or faint as in a fade, if its values lie this close together, of 255.
_BLANK_RANGE, _FAINT_RANGE = 24, 80
# Specks do not count: this share of the pixels is left out at each end of the range.
_SPECKS = 0.005
# Browsers show a frame with a shorter delay, or none, for the default.
_LEAST_DELAY, _DEFAULT_DELAY = 20, 100


def choose_frame(frames: Iterator[Frame]) -> Image.Image:
    """Choose the first frame, or if that is blank or faint, the one that shows most for longest."""
    first, _ = next(frames)
    pixels = _visible(first)
    if _range(pixels) > _FAINT_RANGE:
        return first
    # A faint opening gives way only to a much stronger picture.
    least = 2 * _contrast(pixels)
    # A plain coloured opening gives way only to a real picture, not to another plain colour.
    neutral = not least and _is_neutral(pixels)
    hidden = not pixels[3].any()
    best, best_score = first.copy(), 0.0
    most = min(_MAX_FRAMES, max(2, _MAX_PIXELS // (first.width * first.height)))
    with suppress(EOFError, OSError, SyntaxError, ValueError, RuntimeError):  # A damaged end.
        for frame, delay in islice(frames, most):
            pixels = _visible(frame)
            content = _contrast(pixels)
            if neutral and not _is_neutral(pixels):
                content += float(np.ptp(pixels[:3], axis=0).mean())
            if hidden:
                content += float(pixels[3].mean()) / 255
            score = content * (delay if delay >= _LEAST_DELAY else _DEFAULT_DELAY)
            if content > least and score > best_score:
                best, best_score = frame.copy(), score
    return best


def frames_of(image: ImageFile.ImageFile) -> Iterator[Frame]:
    # An APNG's default image is a stand-in for viewers that cannot animate.
    for index in count(1 if image.info.get("default_image") else 0):
        image.seek(index)
        check_size(*image.size)
        image.load()
        yield image, image.info.get("duration") or 0


def _range(pixels: NDArray[np.uint8]) -> int:
    ordered = np.sort(pixels, axis=1, kind="stable")
    skipped = int(_SPECKS * ordered.shape[1])
    return int((ordered[:, -1 - skipped] - ordered[:, skipped]).max())


def _contrast(pixels: NDArray[np.uint8]) -> float:
    """Measure how much a frame's pixels vary. A blank frame gives zero."""
    return float(pixels.std(axis=1).mean()) if _range(pixels) > _BLANK_RANGE else 0.0


def _is_neutral(pixels: NDArray[np.uint8]) -> bool:
    return bool(np.ptp(pixels[:3], axis=0).max() <= _BLANK_RANGE)


def _visible(frame: Image.Image) -> NDArray[np.uint8]:
    """Sample a frame as four rows: red, green and blue, each multiplied by alpha, and alpha."""
    samples = sample(frame).convert("RGBA").convert("RGBa")
    return np.frombuffer(samples.tobytes(), np.uint8).reshape(-1, 4).T.copy()
