"""JPEG XL, still or animated.

imagecodecs decodes the pixels but does not tell their size beforehand, their colour space or the
number of frames. For those, the libjxl that it has loaded is asked directly. That is not
imagecodecs' public API, so pyproject.toml allows only the versions that are known to work.
"""

import ctypes
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module

import imagecodecs
import numpy as np
from PIL import Image

from imagesearch.decode.arrays import from_array, plain_layout
from imagesearch.decode.bands import Band
from imagesearch.decode.files import PictureFile
from imagesearch.decode.images import from_image
from imagesearch.decode.limits import check_size
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers.animation import Frame, choose_frame
from imagesearch.decode.spaces import from_chromaticities, transfer_of
from imagesearch.decode.srgb import ColourSpace

# From libjxl's decode.h and color_encoding.h.
_SUCCESS, _BASIC_INFO, _COLOUR_ENCODING, _FRAME = 0, 0x40, 0x100, 0x400
_DECODED_PIXELS, _GREY, _GAMMA = 1, 1, 65535
# Each frame is decoded from the start of the file, so only these are tried.
_FRAMES = (0, 1, 3, 7, 15, 31)


class _BasicInfo(ctypes.Structure):
    _fields_ = [
        (name, ctypes.c_uint32)
        for name in (
            *("have_container", "width", "height", "bits", "exponent_bits", "intensity_target"),
            *("min_nits", "relative_to_max_display", "linear_below", "uses_original_profile"),
            *("have_preview", "have_animation", "orientation", "colour_channels"),
            *("extra_channels", "alpha_bits", "alpha_exponent_bits", "alpha_premultiplied"),
        )
    ] + [("rest", ctypes.c_uint8 * 512)]


class _ColourEncoding(ctypes.Structure):
    _fields_ = [
        ("model", ctypes.c_int),
        ("white_code", ctypes.c_int),
        ("white", ctypes.c_double * 2),
        ("primaries_code", ctypes.c_int),
        ("primaries", ctypes.c_double * 6),
        ("transfer", ctypes.c_int),
        ("gamma", ctypes.c_double),
        ("rest", ctypes.c_uint8 * 128),
    ]


@dataclass(frozen=True)
class _Header:
    info: _BasicInfo
    space: ColourSpace
    # Counted no further than the last of `_FRAMES`.
    frame_count: int


def read(file: PictureFile, long_side: int) -> Picture:
    data = file.read_whole()
    header = _read_header(data)
    info = header.info
    if info.have_animation and info.bits <= 8:
        picture = from_image(choose_frame(_frames(data, header)), long_side, header.space)
    elif (values := _decode(data, 0, info)).dtype == np.uint8 and info.bits == 8:
        picture = from_image(_as_image(values, info), long_side, header.space)
    else:
        layout = plain_layout(
            values.shape[2],
            space=header.space,
            matte=0 if info.alpha_premultiplied else None,
            top=1 if values.dtype.kind == "f" else 2**info.bits - 1,
        )
        picture = from_array(values, layout, long_side)
    return replace(picture, orientation=info.orientation)


def is_animated(file: PictureFile) -> bool:
    return bool(_read_header(file.read_whole()).info.have_animation)


def _decode(data: bytes, frame: int, info: _BasicInfo) -> Band:
    """Decode a frame as its colour channels, then alpha if there is one."""
    values = np.atleast_3d(imagecodecs.jpegxl_decode(data, index=frame, keeporientation=True))
    if values.shape[:2] != (info.height, info.width):  # Grey with extra channels comes as planes.
        values = np.moveaxis(values, 0, 2)
    return values[..., : info.colour_channels + bool(info.alpha_bits)]


def _as_image(values: Band, info: _BasicInfo) -> Image.Image:
    mode = ("L", "LA", "RGB", "RGBA")[values.shape[2] - 1]
    if info.alpha_premultiplied:
        mode = mode.replace("A", "a")
    return Image.frombytes(mode, (info.width, info.height), np.ascontiguousarray(values).data)


def _frames(data: bytes, header: _Header) -> Iterator[Frame]:
    for frame in _FRAMES:
        # Past the last frame, imagecodecs raises nothing and returns uninitialised memory.
        if frame < header.frame_count:
            yield _as_image(_decode(data, frame, header.info), header.info), 0


@cache
def _libjxl() -> ctypes.CDLL:
    library = ctypes.CDLL(import_module("imagecodecs._jpegxl").__file__)
    if not hasattr(library, "JxlDecoderCreate") or library.JxlDecoderVersion() < 9000:
        raise ImportError("this build of imagecodecs gives no access to libjxl 0.9 or later")
    library.JxlDecoderCreate.restype = ctypes.c_void_p
    return library


def _read_header(data: bytes) -> _Header:
    library = _libjxl()
    decoder = ctypes.c_void_p(library.JxlDecoderCreate(None))
    if not decoder:
        raise MemoryError
    try:
        library.JxlDecoderSetKeepOrientation(decoder, 1)
        library.JxlDecoderSubscribeEvents(decoder, _BASIC_INFO | _COLOUR_ENCODING | _FRAME)
        library.JxlDecoderSetInput(decoder, data, ctypes.c_size_t(len(data)))
        info = _BasicInfo()
        if library.JxlDecoderProcessInput(decoder) != _BASIC_INFO:
            raise ValueError("its header cannot be read")
        library.JxlDecoderGetBasicInfo(decoder, ctypes.byref(info))
        check_size(info.width, info.height)
        if library.JxlDecoderProcessInput(decoder) != _COLOUR_ENCODING:
            raise ValueError("its colour space cannot be read")
        space = _colour_space(library, decoder)
        return _Header(info, space, _count_frames(library, decoder) if info.have_animation else 1)
    finally:
        library.JxlDecoderDestroy(decoder)


def _count_frames(library: ctypes.CDLL, decoder: ctypes.c_void_p) -> int:
    """Count the frames' headers. No pixels were subscribed to, so libjxl skips them."""
    count = 0
    while count <= _FRAMES[-1] and library.JxlDecoderProcessInput(decoder) == _FRAME:
        count += 1
    if not count:
        raise ValueError("it has no frame")
    return count


def _colour_space(library: ctypes.CDLL, decoder: ctypes.c_void_p) -> ColourSpace:
    coded = _ColourEncoding()
    asked = (decoder, _DECODED_PIXELS)
    if library.JxlDecoderGetColorAsEncodedProfile(*asked, ctypes.byref(coded)) == _SUCCESS:
        primaries = None if coded.model == _GREY else (*coded.primaries, *coded.white)
        transfer = 1 / coded.gamma if coded.transfer == _GAMMA else transfer_of(coded.transfer)
        return from_chromaticities(primaries, transfer)
    size = ctypes.c_size_t()
    library.JxlDecoderGetICCProfileSize(*asked, ctypes.byref(size))
    profile = ctypes.create_string_buffer(size.value)
    library.JxlDecoderGetColorAsICCProfile(*asked, profile, size)
    return profile.raw or None
