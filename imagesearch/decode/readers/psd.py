"""Photoshop's PSD and PSB.

The flattened copy at the end of the file is read in bands, and the layers are skipped. Only a
file that was saved without that copy is composed from its layers, in `psd_layers`.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

import imagecodecs
import numpy as np

from imagesearch.containers import photoshop
from imagesearch.decode.arrays import CHANNELS, Layout, Model, from_bands
from imagesearch.decode.bands import Band, band_rows
from imagesearch.decode.files import PictureFile
from imagesearch.decode.limits import check_size, streamed_pixel_limit
from imagesearch.decode.picture import Picture
from imagesearch.decode.spaces import LINEAR

_BITMAP, _INDEXED = 0, 2
# Multichannel (7) and duotone (8) pictures are shown by their first channel.
_MODELS: dict[int, Model] = {
    **dict.fromkeys((0, 1, 7, 8), "grey"),
    **{2: "rgb", 3: "rgb", 4: "cmyk", 9: "lab"},
}
_TYPES = {1: "u1", 8: "u1", 16: ">u2", 32: ">f4"}
_PROFILE, _TRANSPARENT_INDEX, _ALPHA_IDS, _VERSION_INFO = 1039, 1047, 1053, 1057
_WANTED_RESOURCES = (_PROFILE, _TRANSPARENT_INDEX, _ALPHA_IDS, _VERSION_INFO)
_RAW, _RUN_LENGTH = 0, 1


@dataclass(frozen=True)
class _Header:
    version: int
    channels: int
    height: int
    width: int
    depth: int
    mode: int


def read(file: PictureFile, long_side: int) -> Picture:
    header = _Header(*struct.unpack(">4xH6xHIIHH", file.read(photoshop.HEADER_BYTES)))
    size = (header.width, header.height)
    check_size(*size, streamed_pixel_limit(file.max_bytes))
    if header.mode not in _MODELS or header.depth not in _TYPES:
        raise ValueError("its colour mode is not known")
    colour_table = file.read(_number(file, 4))
    resources = _resources(file)
    layers = _skip_layers(file, header)
    compression = _number(file, 2)
    flattened = resources.get(_VERSION_INFO, b"")[4:5] != b"\0"
    if not flattened or compression not in (_RAW, _RUN_LENGTH):
        from imagesearch.decode.readers.psd_layers import compose

        return compose(file, long_side, flattened)

    model = _MODELS[header.mode]
    count = 1 if header.mode == _INDEXED else CHANNELS[model]
    if header.channels < count:
        raise ValueError("channels are missing")
    # Extra channels are saved selections, unless a negative layer count or an id of 0 says not.
    first_id = resources.get(_ALPHA_IDS, b"")[:4]
    transparent = header.channels > count and (
        layers < 0 or first_id == bytes(4) or not (layers or first_id)
    )
    space = resources.get(_PROFILE) or None
    if header.mode == _INDEXED:
        table = np.full((256, 4), 255, np.uint8)
        table[:, :3] = np.frombuffer(colour_table, np.uint8).reshape(3, 256).T
        if _TRANSPARENT_INDEX in resources:
            table[int.from_bytes(resources[_TRANSPARENT_INDEX]) % 256, 3] = 0
        bands = (table.take(band[..., 0], axis=0) for band in _bands(file, header, 1, compression))
        return from_bands(bands, size, Layout("rgb", space, alpha=3), long_side)
    layout = Layout(
        model,
        space or (LINEAR if header.depth == 32 else None),
        alpha=count if transparent else None,
        # Photoshop blends the flattened copy with white.
        matte=(1, 0.5, 0.5) if model == "lab" else 1,
        top=1 if header.depth in (1, 32) else None,
        inverted=model == "cmyk" or header.mode == _BITMAP,
    )
    return from_bands(
        _bands(file, header, count + transparent, compression), size, layout, long_side
    )


def _number(file: PictureFile, length: int) -> int:
    if len(data := file.read(length)) < length:
        raise EOFError("it ends early")
    return int.from_bytes(data)


def _resources(file: PictureFile) -> dict[int, bytes]:
    """Read the wanted resources, and leave the file at the layers that follow them."""
    first, end = photoshop.resource_section(file.read_at)
    resources = {
        key: file.read_at(start, length)
        for key, start, length in photoshop.resources(file.read_at, first, end)
        if key in _WANTED_RESOURCES
    }
    file.seek(end)
    return resources


def _skip_layers(file: PictureFile, header: _Header) -> int:
    """Move past the layers. Returns their stored number, which is 0 in 16- and 32-bit files."""
    length_bytes = 4 * header.version
    length = _number(file, length_bytes)
    end = file.tell() + length
    layers = 0
    if length > length_bytes and _number(file, length_bytes):
        layers = int.from_bytes(file.read(2), signed=True)
    file.seek(end)
    return layers


def _bands(file: PictureFile, header: _Header, count: int, compression: int) -> Iterator[Band]:
    """Yield bands of the first `count` channels. Each is stored whole, row by row."""
    height, row_bytes = header.height, (header.width * header.depth + 7) // 8
    rows = count * height
    if rows > file.size:
        raise EOFError("rows are missing")
    if compression == _RAW:
        offsets = file.tell() + row_bytes * np.arange(rows + 1)
    else:
        kind = np.dtype(">u2" if header.version == 1 else ">u4")
        start = file.tell() + header.channels * height * kind.itemsize
        lengths = np.frombuffer(file.read(rows * kind.itemsize), kind)
        offsets = start + np.concatenate([[0], lengths.cumsum(dtype=np.int64)])
    if offsets[-1] > file.size:
        raise EOFError("rows are missing")
    step = band_rows(row_bytes * count)
    for top in range(0, height, step):
        bottom = min(top + step, height)
        planes = np.empty((count, bottom - top, row_bytes), np.uint8)
        for channel, plane in enumerate(planes):
            first, last = offsets[[channel * height + top, channel * height + bottom]].tolist()
            data = file.read_at(first, last - first)
            unpacked = (
                data if compression == _RAW else imagecodecs.packbits_decode(data, out=plane.size)
            )
            plane[:] = np.frombuffer(unpacked, np.uint8).reshape(plane.shape)
        if header.depth == 1:
            planes = np.unpackbits(planes, axis=2, count=header.width)
        yield np.moveaxis(planes.view(_TYPES[header.depth]), 0, 2)
