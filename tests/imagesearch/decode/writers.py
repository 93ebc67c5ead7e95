"""Small files of every format, written on the spot."""

import io
import struct
from functools import cache

import imagecodecs
import numpy as np
import pillow_heif
import tifffile
from PIL import Image
from psd_tools import PSDImage
from psd_tools.api.layers import PixelLayer
from psd_tools.constants import BlendMode, Resource

from imagesearch.features import describe
from imagesearch.palette.parse import to_rgb
from tests.imagesearch.pictures import png, saved

BRICK, SKY = (0xD0, 0x40, 0x28), (0x28, 0x60, 0xB0)
# From linear sRGB, as published in CSS Color 4 and ITU-R BT.2087.
TO_P3 = [[0.8225, 0.1775, 0], [0.0332, 0.9668, 0], [0.0171, 0.0724, 0.9105]]
TO_2020 = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]]
TO_ADOBE = [[0.7151, 0.2849, 0], [0, 1, 0], [0, 0.0412, 0.9588]]


def pattern(size=(96, 64), main=BRICK):
    """Three quarters brick red on the left, one quarter blue on the right."""
    pixels = np.empty((size[1], size[0], 3), np.uint8)
    pixels[:], pixels[:, size[0] * 3 // 4 :] = main, SKY
    return pixels


def main_colour(source, name="x"):
    return to_rgb(describe(source, name).palette[0][0])


def linear(pixels, matrix=None):
    values = np.asarray(pixels) / 255
    light = np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)
    return light if matrix is None else light @ np.transpose(matrix)


def srgb_curve(light):
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def pq_curve(light):
    power = (light * 203 / 10_000) ** 0.1593017578125
    return ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375


def hlg_curve(light):
    display = light * 0.203
    scene = display * (display @ [0.2627, 0.678, 0.0593])[..., None] ** (-0.2 / 1.2)
    upper = 0.17883277 * np.log(np.maximum(12 * scene - 0.28466892, 1e-9)) + 0.55991073
    return np.where(scene <= 1 / 12, np.sqrt(3 * scene), upper)


def deep(values, bits=16):
    return np.rint(values * (2**bits - 1)).astype(np.uint16)


@cache
def linear_profile():
    primaries = [0.64, 0.33, 1, 0.3, 0.6, 1, 0.15, 0.06, 1]
    return imagecodecs.cms_profile(
        "rgb", whitepoint=[0.3127, 0.329, 1], primaries=primaries, gamma=1.0
    )


def deep_png(values, **chunks):
    rows = [row.astype(">u2").tobytes() for row in deep(values)]
    return png(values.shape[1], values.shape[0], 16, {3: 2, 4: 6}[values.shape[2]], rows, **chunks)


def tiff(values, **options):
    buffer = io.BytesIO()
    tifffile.imwrite(buffer, values, metadata=None, **options)
    return buffer.getvalue()


def heic(values, **options):
    mode = "RGB;16" if values.dtype == np.uint16 else "RGB"
    buffer = io.BytesIO()
    picture = pillow_heif.from_bytes(mode, values.shape[1::-1], values.tobytes())
    picture.save(buffer, quality=95, chroma=444, **options)
    return buffer.getvalue()


def svg(content, attributes='width="96" height="64"', prologue=""):
    namespaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    return f"{prologue}<svg {namespaces} {attributes}>{content}</svg>".encode()


def psd(values, mode=3, *, version=1, packed=False, layers=0, resources=None, table=b""):
    """A Photoshop file with the flattened picture alone, though it may claim to have `layers`."""
    height, width, channels = values.shape
    length = ">I" if version == 1 else ">Q"
    blocks = b"".join(
        b"8BIM" + struct.pack(">HHI", key, 0, len(data)) + data + bytes(len(data) % 2)
        for key, data in (resources or {}).items()
    )
    layer_info = struct.pack(length, 2) + struct.pack(">h", layers) if layers else b""
    planes = np.moveaxis(values, 2, 0).astype(values.dtype.newbyteorder(">"))
    rows = [row.tobytes() for plane in planes for row in plane]
    if packed:
        rows = [imagecodecs.packbits_encode(row) for row in rows]
        rows.insert(0, np.array([len(row) for row in rows], f">u{2 * version}").tobytes())
    return b"".join(
        [
            b"8BPS" + struct.pack(">H6xHII", version, channels, height, width),
            struct.pack(">HH", 8 * values.itemsize, mode),
            struct.pack(">I", len(table)) + table,
            struct.pack(">I", len(blocks)) + blocks,
            struct.pack(length, len(layer_info)) + layer_info,
            struct.pack(">H", packed),
            *rows,
        ]
    )


def unflattened(document):
    document.image_resources.get_data(Resource.VERSION_INFO).has_composite = False
    buffer = io.BytesIO()
    document._record.write(buffer)  # `save` would add the flattened copy.
    return buffer.getvalue()


def layered_psd(side):
    """Three layers with transparency, a blend mode and a mask, and no flattened copy."""
    document = PSDImage.new("RGB", (side, side // 2))
    PixelLayer.frompil(Image.new("RGB", document.size, BRICK), document)
    half = Image.new("RGBA", (side // 2, side // 2), (0, 255, 0, 0))
    half.paste((*SKY, 255), (0, 0, side // 4, side // 2))
    PixelLayer.frompil(half, document, top=side // 4, left=-side // 8)
    shade = PixelLayer.frompil(Image.new("RGB", document.size, "grey"), document)
    shade.blend_mode = BlendMode.MULTIPLY
    shade.create_mask(Image.new("L", (side // 4, side // 4), 255), top=0, left=side // 2)
    return unflattened(document)


def dng(pixels, preview=None, orientation=1):
    """A Bayer mosaic from a camera that sees in linear sRGB, after an optional JPEG preview."""
    light = deep(linear(np.arange(256)))[pixels]
    mosaic = light[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = light[::2, ::2, 0], light[1::2, 1::2, 2]
    from_xyz = (32406, -15372, -4986, -9689, 18758, 415, 557, -2040, 10570)
    camera = [
        (271, "s", 0, "Test"),
        (272, "s", 0, "Camera"),
        (274, "H", 1, orientation),
        (50706, "B", 4, (1, 4, 0, 0)),
        (50721, "2i", 9, [part for value in from_xyz for part in (value, 10_000)]),
        (50728, "2I", 3, (1, 1) * 3),
        (50778, "H", 1, 21),
    ]
    sensor = [(33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2)), (50717, "H", 1, 65535)]
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as file:
        if preview is not None:
            options = {"compression": "jpeg", "rowsperstrip": len(preview), "extratags": camera}
            file.write(preview, subfiletype=1, subifds=1, metadata=None, **options)
            camera = []
        file.write(mosaic, photometric="cfa", metadata=None, extratags=camera + sensor)
    return buffer.getvalue()


def _pillow(kind, **options):
    return lambda pixels: saved(Image.fromarray(pixels), kind, **options)


def _icon(**options):
    return lambda pixels: saved(Image.fromarray(pixels), "ICO", sizes=[(96, 64)], **options)


# Each writes RGB pixels as a file that has this name.
WRITERS = {
    "a.jpg": _pillow("JPEG", quality=95),
    "a.png": _pillow("PNG"),
    "linear.png": lambda pixels: deep_png(linear(pixels), gAMA=struct.pack(">I", 100_000)),
    "a.webp": _pillow("WEBP", lossless=True),
    "a.gif": _pillow("GIF"),
    "a.bmp": _pillow("BMP"),
    "a.tif": tiff,
    "tiles.tif": lambda pixels: tiff(pixels, tile=(32, 32), compression="lzw"),
    "jpeg.tif": lambda pixels: tiff(pixels, compression="jpeg"),
    "ycbcr.tif": lambda pixels: saved(
        Image.fromarray(pixels).convert("YCbCr"), "TIFF", compression="tiff_lzw"
    ),
    "a.avif": _pillow("AVIF", quality=95, speed=10),
    "a.heic": heic,
    "a.jxl": lambda pixels: bytes(imagecodecs.jpegxl_encode(pixels, level=95, effort=3)),
    "a.jp2": _pillow("JPEG2000"),
    "a.j2k": _pillow("JPEG2000", no_jp2=True),
    "a.dng": dng,
    "preview.dng": lambda pixels: dng(pixels, preview=pixels),
    "a.psd": psd,
    "a.psb": lambda pixels: psd(pixels, version=2, packed=True),
    "a.svg": lambda pixels: svg(
        '<rect width="96" height="64" fill="#2860b0"/><rect width="72" height="64" fill="#d04028"/>'
    ),
    "a.pdf": _pillow("PDF", quality=95),
    "a.ai": _pillow("PDF", quality=95),
    "a.ppm": _pillow("PPM"),
    "a.tga": _pillow("TGA", compression="tga_rle"),
    "a.ico": _icon(),
    "bitmap.ico": _icon(bitmap_format="bmp"),
}


@cache
def example(name):
    return WRITERS[name](pattern())
