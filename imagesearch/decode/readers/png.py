"""PNG and APNG. Optional chunks are read here, so that no fault in one costs the picture."""

import io
import struct
import zlib
from dataclasses import replace

from PIL.PngImagePlugin import PngImageFile

from imagesearch.containers import png
from imagesearch.decode.arrays import from_array, plain_layout
from imagesearch.decode.files import PictureFile
from imagesearch.decode.images import from_image
from imagesearch.decode.limits import check_size
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers.exif import colour_space_in, orientation_in, parse_exif
from imagesearch.decode.readers.pillow import shown_frame
from imagesearch.decode.spaces import RgbSpace, Transfer, from_chromaticities, from_code_points
from imagesearch.decode.srgb import ColourSpace, needs_depth

_COLOUR_TYPE_OFFSET, _INDEXED = 25, b"\3"
_FRAME_SETTINGS = (b"acTL", b"fcTL")
_PIXEL_CHUNKS = {b"IHDR", b"PLTE", b"IDAT", b"IEND", b"fdAT", *_FRAME_SETTINGS}
_SETTING_CHUNKS = {b"tRNS", b"cICP", b"iCCP", b"sRGB", b"gAMA", b"cHRM", b"eXIf"}
# ImageMagick and GIMP store EXIF as hexadecimal text.
_EXIF_KEYWORD = b"Raw profile type exif"
_MAX_SETTING_BYTES = 16 << 20


def read(file: PictureFile, long_side: int) -> Picture:
    check_size(*header(file)[:2])
    settings = read_settings(file)
    exif = parse_exif(settings.get(b"eXIf"))
    space, orientation = colour_space(settings), orientation_in(exif)
    bare = _pixel_chunks(file, keep_transparency=b"tRNS" in settings)
    image = PngImageFile(bare)
    check_size(*image.size)
    if header(file)[2] == 16 and not image.is_animated and needs_depth(space):
        import imagecodecs  # Pillow keeps only the high byte of 16-bit colour.

        values = imagecodecs.png_decode(bare.getvalue())
        layout = plain_layout(values.shape[2] if values.ndim == 3 else 1, space=space)
        return replace(from_array(values, layout, long_side), orientation=orientation)
    _align_colour_key(image)
    return from_image(shown_frame(image), long_side, space, orientation=orientation)


def header(file: PictureFile) -> tuple[int, int, int]:
    """Read the width, the height and the bits of a sample."""
    file.seek(png.SIGNATURE_BYTES + 4)
    kind, width, height, depth = struct.unpack(">4sIIB", file.read(13))
    if kind != b"IHDR":
        raise SyntaxError("it does not start with a header chunk")
    return width, height, depth


def read_settings(file: PictureFile) -> dict[bytes, bytes]:
    """Read the undamaged chunks that affect colour or orientation."""
    settings: dict[bytes, bytes] = {}
    for kind, start, length in png.chunks(file.read_at):
        if length > _MAX_SETTING_BYTES:
            continue
        if kind in _SETTING_CHUNKS:
            # A profile is compressed, and so has a second checksum.
            if kind == b"iCCP" or _is_intact(file, start, length):
                settings.setdefault(kind, file.read_at(start, length))
        elif kind in png.TEXT_CHUNKS and png.keyword(file.read_at, start, length) == _EXIF_KEYWORD:
            text = png.text(kind, file.read_at(start, length), _MAX_SETTING_BYTES)
            if exif := png.raw_profile(text):
                settings.setdefault(b"eXIf", exif)
    return settings


def colour_space(settings: dict[bytes, bytes]) -> ColourSpace:
    """Choose the colour space as the standard says: cICP, iCCP, sRGB, then gAMA and cHRM."""
    if len(codes := settings.get(b"cICP", b"")) == 4:
        coded = from_code_points(codes[0], codes[1])
        return coded if codes[3] else replace(coded or RgbSpace(), narrow=True)
    packed = settings.get(b"iCCP", b"").partition(b"\0")[2][1:]
    if profile := png.inflate(packed, _MAX_SETTING_BYTES):
        return profile
    if b"sRGB" in settings:
        return None
    transfer: Transfer = "srgb"
    gamma = int.from_bytes(settings.get(b"gAMA", b"")[:4]) / 100_000
    # Programs write 1/2.2 to mean sRGB.
    if 0.1 <= gamma <= 10 and abs(gamma * 2.2 - 1) > 0.02:
        transfer = 1 / gamma
    primaries = None
    if len(points := settings.get(b"cHRM", b"")) == 32:
        white_first = [value / 100_000 for value in struct.unpack(">8I", points)]
        primaries = (*white_first[2:], *white_first[:2])
    space = from_chromaticities(primaries, transfer)
    return space or colour_space_in(parse_exif(settings.get(b"eXIf")))


def _is_intact(file: PictureFile, start: int, length: int) -> bool:
    """Whether a chunk's type and data match its checksum."""
    checksum = zlib.crc32(file.read_at(start - 4, length + 4))
    return file.read(4) == checksum.to_bytes(4)


def _pixel_chunks(file: PictureFile, keep_transparency: bool) -> io.BytesIO:
    """Copy the file without its metadata."""
    bare = io.BytesIO()
    file.seek(0)
    bare.write(file.read(png.SIGNATURE_BYTES))
    wanted = _PIXEL_CHUNKS | ({b"tRNS"} if keep_transparency else set())
    file.seek(_COLOUR_TYPE_OFFSET)
    if file.read(1) != _INDEXED:
        wanted -= {b"PLTE"}  # It is only a suggestion.
    frames = (chunk for chunk in png.chunks(file.read_at) if chunk[0] in _FRAME_SETTINGS)
    if not all(_is_intact(file, start, length) for _, start, length in frames):
        wanted -= {*_FRAME_SETTINGS, b"fdAT"}  # What remains is a still picture.
    for kind, start, length in png.chunks(file.read_at):
        if kind in wanted:
            bare.write(file.read_at(start - 8, 12 + length))
    bare.seek(0)
    return bare


def _align_colour_key(image: PngImageFile) -> None:
    """Put the transparent colour on the scale of the decoded pixels. Call before loading."""
    key, stored = image.info.get("transparency"), image.tile[0].args
    if key is None:
        return
    if stored == "RGB;16B":
        image.info["transparency"] = tuple(channel >> 8 for channel in key)
    elif stored in ("L;2", "L;4"):
        top = 3 if stored == "L;2" else 15
        image.info["transparency"] = (key & top) * 255 // top
