"""Files to sRGB pixels, for indexing and queries alike. Each format's reader belongs here."""

from contextlib import suppress
from dataclasses import dataclass

from PIL import ExifTags, Image

from imagesearch.decode.formats import (
    HEADER_BYTES,
    MAX_BYTES,
    PictureSource,
    UnreadableImageError,
    open_header,
    read_bytes,
    sniff,
)
from imagesearch.decode.jpeg import load_jpeg
from imagesearch.decode.srgb import align_colour_key, eight_bit_converter, to_srgb

_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_SIDEWAYS = {5, 6, 7, 8}
_TILE_SIDE = 2048


@dataclass(frozen=True)
class Picture:
    """Upright sRGB pixels (RGB or RGBA, no metadata), and the upright size of the original."""

    pixels: Image.Image
    width: int
    height: int


def decode(
    source: PictureSource,
    name: str,
    long_side: int,
    *,
    orientation: int | None = None,
    max_bytes: int = MAX_BYTES,
) -> Picture:
    """What a person sees in the file, no larger than `long_side`; or UnreadableImageError."""
    data = read_bytes(source, name, max_bytes)
    kind = sniff(data[:HEADER_BYTES])
    if kind is None:
        raise UnreadableImageError(name, "the file changed while it was being read")
    try:
        picture = _decode(data, kind, name, long_side, orientation)
    except UnreadableImageError:
        raise
    except MemoryError as error:
        raise UnreadableImageError(name, "there is not enough memory to decode it") from error
    except Exception as error:  # decoders report damage with nearly every built-in exception
        detail = " ".join(str(error).split()) or type(error).__name__
        cause = f"the {kind} file is damaged, truncated or of an unsupported kind ({detail})"
        raise UnreadableImageError(name, cause) from error
    if picture.pixels.mode == "RGBA" and picture.pixels.getbbox() is None:
        raise UnreadableImageError(name, "the picture is fully transparent, so it has no colours")
    return picture


def fit(size: tuple[int, int], long_side: int) -> tuple[int, int]:
    """The size scaled down, never up, to `long_side`. A thin strip keeps at least one pixel."""
    scale = min(1.0, long_side / max(size))
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def _decode(data: bytes, kind: str, name: str, long_side: int, orientation: int | None) -> Picture:
    file = open_header(data, kind, name)
    image: Image.Image = file
    if kind == "JPEG":
        image = load_jpeg(data, fit(file.size, long_side), name)
    else:
        if kind == "PNG":
            align_colour_key(file)
            if file.info.get("default_image"):
                file.seek(1)  # frame 0 is a stand-in for viewers that cannot animate
        file.load()
    width, height = file.size
    pixels = to_srgb(_shrink(image, fit(file.size, long_side)), image.info.get("icc_profile"))
    pixels.info.clear()

    # The TIFF and HEIC readers have already turned the pixels.
    orientation = 1 if kind in ("TIFF", "HEIC") else orientation or _orientation(image)
    if orientation in _TURNS:
        pixels = pixels.transpose(_TURNS[orientation])
    if orientation in _SIDEWAYS:
        width, height = height, width
    return Picture(pixels, width, height)


def _orientation(image: Image.Image) -> int:
    # Pillow falls back on XMP, which viewers ignore and editors leave stale.
    image.info.pop("xmp", None)
    image.info.pop("XML:com.adobe.xmp", None)
    with suppress(Exception):  # damaged EXIF does not make the picture unreadable
        return int(image.getexif().get(ExifTags.Base.Orientation, 1))
    return 1


def _shrink(image: Image.Image, size: tuple[int, int]) -> Image.Image:
    """Scale to `size` in 8 bits. Pillow weights by alpha, so hidden colours do not bleed."""
    convert = eight_bit_converter(image)
    across, down = (max(1, image.size[axis] // size[axis] // 2) for axis in (0, 1))
    if across == down == 1:
        return convert(image).resize(size, Image.Resampling.HAMMING)

    # Tile by tile, because converting a huge picture whole would take several times its memory.
    reduced = Image.new(
        convert(image.crop((0, 0, 1, 1))).mode,
        (-(-image.width // across), -(-image.height // down)),
    )
    tile_width, tile_height = (step * max(1, _TILE_SIDE // step) for step in (across, down))
    for top in range(0, image.height, tile_height):
        for left in range(0, image.width, tile_width):
            right, bottom = (
                min(left + tile_width, image.width),
                min(top + tile_height, image.height),
            )
            tile = convert(image.crop((left, top, right, bottom)))
            reduced.paste(tile.reduce((across, down)), (left // across, top // down))
    box = (0, 0, image.width / across, image.height / down)
    return reduced.resize(size, Image.Resampling.HAMMING, box)
