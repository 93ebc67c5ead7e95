"""Photoshop files that were saved without a flattened copy."""

import io

import numpy as np
import pytest
from PIL import Image
from psd_tools import PSDImage
from psd_tools.api.layers import PixelLayer
from psd_tools.constants import Tag
from psd_tools.psd import descriptor as d
from psd_tools.psd import vector
from psd_tools.psd.tagged_blocks import TaggedBlock
from psd_tools.terminology import Unit

from imagesearch.decode import decode
from imagesearch.decode.readers import psd_layers
from tests.imagesearch.decode.writers import BRICK, SKY, layered_psd, unflattened


def described(kind, items, **options):
    found = kind(**options)
    found.update(items)
    return found


def solid(kind, colour, **options):
    channels = dict(zip((b"Rd  ", b"Grn ", b"Bl  "), map(d.Double, colour), strict=True))
    return described(kind, {b"Clr ": described(d.Descriptor, channels, classID=b"RGBC")}, **options)


def outlined_square(side):
    """A brick square over the middle half of the canvas, with a blue line a tenth as wide."""
    document = PSDImage.new("RGB", (side, side))
    layer = PixelLayer.frompil(Image.new("RGB", (1, 1)), document)
    layer._record.bottom = layer._record.right = 0
    for channel in layer._channels:
        channel.data = b""
    corners = [(0.25, 0.25), (0.25, 0.75), (0.75, 0.75), (0.75, 0.25)]
    square = vector.ClosedPath([vector.ClosedKnotUnlinked(at, at, at) for at in corners])
    path = vector.Path([vector.PathFillRule(), vector.InitialFillRule(0), square])
    stroke = {
        b"strokeEnabled": d.Bool(True),
        b"fillEnabled": d.Bool(True),
        b"strokeStyleLineWidth": d.UnitFloat(side / 10, Unit.Pixels),
        b"strokeStyleLineAlignment": d.Enumerated(b"alignment", b"strokeStyleAlignCenter"),
        b"strokeStyleContent": solid(d.Descriptor, SKY, classID=b"solidColorLayer"),
    }
    for tag, data in {
        Tag.SOLID_COLOR_SHEET_SETTING: solid(d.DescriptorBlock, BRICK),
        Tag.VECTOR_MASK_SETTING1: vector.VectorMaskSetting(path=path),
        Tag.VECTOR_STROKE_DATA: described(d.DescriptorBlock, stroke),
    }.items():
        layer.tagged_blocks[tag] = TaggedBlock(key=tag, data=data)
    layer._record.flags.pixel_data_irrelevant = True
    return unflattened(document)


@pytest.fixture(autouse=True)
def small_canvas(monkeypatch):
    monkeypatch.setattr(psd_layers, "_LEAST_SIDE", 80)


@pytest.mark.parametrize("make", [layered_psd, outlined_square])
def test_layers_are_composed_small_and_look_as_at_full_size(make, monkeypatch):
    data = make(400)
    full = PSDImage.open(io.BytesIO(data)).composite()
    canvases, composite = [], PSDImage.composite
    monkeypatch.setattr(PSDImage, "composite", lambda s: canvases.append(s.width) or composite(s))

    picture = decode(data, "a.psd", 80)

    assert (canvases, picture.width, picture.height) == ([80], *full.size)
    expected = full.resize(picture.pixels.size, Image.Resampling.BOX)
    found, expected = (
        np.asarray(image.convert("RGBA").convert("RGBa"), float)
        for image in (picture.pixels, expected)
    )
    assert np.abs(found - expected).mean() < 1


def test_a_shape_layer_is_drawn_with_its_outline():
    pixels = decode(outlined_square(400), "a.psd", 80).pixels
    across = [pixels.getpixel((x, 40)) for x in (10, 22, 26, 40)]
    assert across[0][3] == 0
    assert [colour[:3] for colour in across[1:]] == [SKY, BRICK, BRICK]
