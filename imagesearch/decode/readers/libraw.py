"""Reading with LibRaw: the embedded preview, or else the sensor data at half size."""

import io
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import rawpy
from PIL import Image

from imagesearch.decode.errors import RefusedError
from imagesearch.decode.files import PictureFile
from imagesearch.decode.images import from_image
from imagesearch.decode.limits import LEAST_RAW_PREVIEW_SIDE, check_size
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers.exif import colour_space_in, exif_of_tiff
from imagesearch.decode.readers.jpeg import read_jpeg

# LibRaw's `flip` as an EXIF orientation.
_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)
_SRGB_CURVE = (2.4, 12.92)

_stderr_lock = threading.Lock()


def read(file: PictureFile, long_side: int) -> Picture | None:
    """Read a RAW file. Returns None if LibRaw cannot."""
    # Given a path, LibRaw reads only the parts that it needs. If that fails, the file is read
    # again from here, which tells a failing disk from a damaged file.
    if path := file.native_path():
        with suppress(rawpy.LibRawError, OSError):
            return _read(path, file, long_side)
    try:
        return _read(io.BytesIO(file.read_whole()), file, long_side)
    except rawpy.LibRawUnsufficientMemoryError as error:
        raise MemoryError from error
    except (rawpy.LibRawError, OSError):
        return None


def _read(source: str | io.BytesIO, file: PictureFile, long_side: int) -> Picture:
    with _quiet():
        raw = rawpy.imread(source)
    with raw:
        sizes = raw.sizes
        check_size(sizes.raw_width, sizes.raw_height)
        width, height = sizes.crop_width or sizes.width, sizes.crop_height or sizes.height
        orientation = _ORIENTATIONS[sizes.flip % 8]
        picture = preview = _preview(raw, file, long_side)
        if preview and orientation >= 5 and preview.height > preview.width and width > height:
            picture = preview = preview.already_turned(orientation)
        least = min(LEAST_RAW_PREVIEW_SIDE, max(width, height))
        if preview is None or max(preview.width, preview.height) < least:
            picture = _develop(raw, max(width, height) >= 2 * long_side, long_side)
    assert picture is not None
    return replace(picture, width=width, height=height, orientation=orientation)


def _preview(raw: rawpy.RawPy, file: PictureFile, long_side: int) -> Picture | None:
    """Decode the embedded preview. None if there is none, or it is damaged."""
    with suppress(rawpy.LibRawNonFatalError, RefusedError, OSError, SyntaxError, ValueError):
        with _quiet():
            data = raw.extract_thumb().data
        space = colour_space_in(exif_of_tiff(file))
        if isinstance(data, bytes):
            return read_jpeg(data, long_side, space)
        return from_image(Image.fromarray(data.squeeze()), long_side, space)
    return None


def _develop(raw: rawpy.RawPy, half_size: bool, long_side: int) -> Picture:
    with _quiet():
        # Automatic brightening would turn a night scene into day.
        pixels = raw.postprocess(
            half_size=half_size,
            use_camera_wb=True,
            no_auto_bright=True,
            gamma=_SRGB_CURVE,
            user_flip=0,
        )
    return from_image(Image.fromarray(pixels.squeeze()), long_side)


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence standard error, where LibRaw reports damage. rawpy cannot turn that off."""
    with _stderr_lock, open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        saved = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)
