"""Composing a Photoshop file from its layers, with psd-tools.

psd-tools needs over 100 bytes for each pixel of the canvas, so the layers are scaled down first.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from psd_tools import PSDImage
from psd_tools.constants import ChannelID, Compression, Tag
from psd_tools.psd import PSD
from psd_tools.psd.base import DictElement, ListElement
from psd_tools.psd.descriptor import UnitFloat
from psd_tools.terminology import Unit

from imagesearch.decode.files import PictureFile
from imagesearch.decode.images import from_image
from imagesearch.decode.limits import check_size
from imagesearch.decode.picture import Picture

# The canvas is at least this long, so that thin lines keep their own colours for the palette.
_LEAST_SIDE = 1024
# A layer may reach far beyond the canvas.
_MAX_SCALED_LAYER_PIXELS = 50_000_000
_TYPES = {8: "u1", 16: ">u2", 32: ">f4"}
_SIDES = ("top", "left", "bottom", "right")
# The prefix of the attributes that give a mask's bounds.
_MASKS = {ChannelID.USER_LAYER_MASK: "", ChannelID.REAL_USER_LAYER_MASK: "real_"}

_Box = tuple[int, ...]


def compose(file: PictureFile, long_side: int, flattened: bool) -> Picture:
    """Compose the picture from its layers, or with `flattened`, from its flattened copy."""
    file.seek(0)
    record = PSD.read(file)
    header = record.header
    width, height = header.width, header.height
    check_size(width, height)
    layers = list(_layers(record))
    scale = max(long_side, _LEAST_SIDE) / max(width, height)
    if layers and not flattened:
        for layer, _ in layers:
            check_size(max(1, layer.width), max(1, layer.height))
        if scale < 1 and header.depth in _TYPES:
            header.width, header.height = (max(1, round(side * scale)) for side in (width, height))
            for layer, channels in layers:
                _shrink(layer, channels, header, (header.height / height, header.width / width))
        for layer, _ in layers:
            check_size(max(1, layer.width), max(1, layer.height), _MAX_SCALED_LAYER_PIXELS)
    picture = from_image(PSDImage(record).composite(), long_side)
    return replace(picture, width=width, height=height)


def _layers(record: Any) -> Iterator[tuple[Any, Any]]:
    """Yield each layer's record and its channels. Deep files keep them in a tagged block."""
    section = record.layer_and_mask_information
    tables = [section.layer_info]
    if section.tagged_blocks:
        tables += map(section.tagged_blocks.get_data, (Tag.LAYER_16, Tag.LAYER_32))
    for table in tables:
        if table and table.layer_records:
            yield from zip(table.layer_records, table.channel_image_data, strict=False)


def _shrink(layer: Any, channels: Any, header: Any, scales: tuple[float, float]) -> None:
    """Scale a layer's pixels, masks and effects. Paths are stored as shares of the canvas."""
    planes, boxes = [], {}
    for info, channel in zip(layer.channel_info, channels, strict=False):
        owner = layer.mask_data if info.id in _MASKS else layer
        names = [_MASKS.get(info.id, "") + side for side in _SIDES]
        box = tuple(getattr(owner, name, None) or 0 for name in names)
        boxes[info.id] = (owner, names, scaled := _scaled(box, scales))
        if channel.data and box[2] > box[0] and box[3] > box[1]:
            planes.append((info.id, channel, _samples(channel, header, box, scaled)))

    # Colours count by their opacity, or hidden ones would show at the edges.
    alpha = next((each for key, _, each in planes if key == ChannelID.TRANSPARENCY_MASK), None)
    weights = None if alpha is None else alpha + np.float32(1e-6)
    for key, channel, samples in planes:
        values = np.average(samples, axis=(1, 3), weights=weights if key >= 0 else None)
        values = (values if header.depth == 32 else values.round()).astype(_TYPES[header.depth])
        channel.compression, channel.data = Compression.RAW, values.tobytes()
    for owner, names, box in boxes.values():
        for name, value in zip(names, box, strict=True):
            if owner is not None:
                setattr(owner, name, value)
    for block in (layer.tagged_blocks or {}).values():
        _scale_lengths(block.data, min(scales))


def _scaled(box: _Box, scales: tuple[float, float]) -> _Box:
    top, left, bottom, right = (
        round(side * scale) for side, scale in zip(box, scales * 2, strict=True)
    )
    is_empty = box[2] <= box[0] or box[3] <= box[1]
    least = 0 if is_empty else 1
    return top, left, max(bottom, top + least), max(right, left + least)


def _samples(channel: Any, header: Any, box: _Box, scaled: _Box) -> NDArray[np.float32]:
    """Pick 2 × 2 of a channel's pixels for each new one, as rows × 2 × columns × 2."""
    height, width = box[2] - box[0], box[3] - box[1]
    check_size(width, height)
    shape = (scaled[2] - scaled[0], 2, scaled[3] - scaled[1], 2)
    check_size(shape[2], shape[0], _MAX_SCALED_LAYER_PIXELS)
    data = channel.get_data(width, height, header.depth, header.version)
    values = np.frombuffer(data, _TYPES[header.depth]).reshape(height, width)
    rows, columns = (
        ((np.arange(2 * new) + 0.5) * old / (2 * new)).astype(np.intp)
        for old, new in ((height, shape[0]), (width, shape[2]))
    )
    return values[np.ix_(rows, columns)].astype(np.float32).reshape(shape)


def _scale_lengths(value: Any, scale: float) -> None:
    """Scale the sizes in a descriptor, such as a stroke's width or an artboard's bounds."""
    if isinstance(value, UnitFloat):
        if value.unit in (Unit.Pixels, Unit.Points):
            value.value *= scale
    elif isinstance(value, DictElement):
        for key, item in value.items():
            if key == b"artboardRect":
                for side in item.values():
                    side.value = round(side.value * scale)
            else:
                _scale_lengths(item, scale)
    elif isinstance(value, ListElement):
        for item in value:
            _scale_lengths(item, scale)
