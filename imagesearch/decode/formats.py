"""Which files are opened at all: recognition by content, and the limits."""

import io
import os
import warnings
from importlib import import_module
from pathlib import Path
from typing import IO

from PIL import Image, ImageFile

from sparsesearch.errors import InvalidInputError

MAX_BYTES = 100_000_000
MAX_PIXELS = 250_000_000
HEADER_BYTES = 64

PictureSource = str | os.PathLike[str] | bytes | IO[bytes]

# Readers are built directly rather than by Image.open, so no other plugin ever sees a file.
_READERS = {
    "JPEG": ("PIL.JpegImagePlugin", "JpegImageFile"),
    "PNG": ("PIL.PngImagePlugin", "PngImageFile"),
    "WebP": ("PIL.WebPImagePlugin", "WebPImageFile"),
    "GIF": ("PIL.GifImagePlugin", "GifImageFile"),
    "TIFF": ("PIL.TiffImagePlugin", "TiffImageFile"),
    "BMP": ("PIL.BmpImagePlugin", "BmpImageFile"),
    "AVIF": ("PIL.AvifImagePlugin", "AvifImageFile"),
    "HEIC": ("pi_heif", "HeifImageFile"),
}
FORMATS = tuple(_READERS)
# Content decides what is read. A suffix only tells that an unreadable file was meant as a picture.
SUFFIXES = frozenset(
    {".jpg", ".jpeg", ".jpe", ".jfif", ".mpo", ".png", ".apng", ".webp", ".gif", ".tif", ".tiff"}
    | {".bmp", ".avif", ".avifs", ".heic", ".heif", ".hif"}
)
RAW_SUFFIXES = frozenset(
    {".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dcr", ".dng", ".erf", ".fff", ".iiq", ".kdc", ".mef"}
    | {".mos", ".mrw", ".nef", ".nrw", ".orf", ".pef", ".raf", ".rw2", ".rwl", ".sr2", ".srf"}
    | {".srw"}
)
# Most PDFs are not pictures, so a scan reads them only where its source asks for that.
OPT_IN_SUFFIXES = frozenset({".pdf"})
# Picture formats that are not read. People expect to find these, so they are told why not.
UNREAD_SUFFIXES = {
    ".afdesign": "Affinity Designer",
    ".afphoto": "Affinity Photo",
    ".cdr": "CorelDRAW",
    ".clip": "Clip Studio Paint",
    ".dcm": "DICOM",
    ".dds": "DirectDraw Surface",
    ".djvu": "DjVu",
    ".dpx": "DPX",
    ".emf": "Enhanced Metafile",
    ".eps": "EPS",
    ".exr": "OpenEXR",
    ".fits": "FITS",
    ".hdr": "Radiance HDR",
    ".icns": "Apple icon",
    ".indd": "InDesign",
    ".jxr": "JPEG XR",
    ".kra": "Krita",
    ".ora": "OpenRaster",
    ".pcd": "Photo CD",
    ".pct": "PICT",
    ".pcx": "PCX",
    ".pict": "PICT",
    ".procreate": "Procreate",
    ".qoi": "QOI",
    ".sgi": "SGI",
    ".sketch": "Sketch",
    ".wdp": "JPEG XR",
    ".wmf": "Windows Metafile",
    ".x3f": "Sigma X3F",
    ".xcf": "GIMP XCF",
}
_SIGNATURES = {
    b"\xff\xd8\xff": "JPEG",
    b"\x89PNG\r\n\x1a\n": "PNG",
    b"GIF87a": "GIF",
    b"GIF89a": "GIF",
    b"II*\0": "TIFF",
    b"MM\0*": "TIFF",
    b"II+\0": "TIFF",
    b"MM\0+": "TIFF",
}
_BMP_HEADER_SIZES = {12, 40, 52, 56, 64, 108, 124}
_AVIF_BRANDS = {b"avif", b"avis"}
_HEIC_BRANDS = {b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1"}
_LOOKALIKES = {
    b"%PDF": "a PDF document",
    b"8BPS": "a Photoshop document",
    b"%!PS": "a PostScript document",
    b"PK\3\4": "a ZIP archive or an office document",
    b"<svg": "an SVG drawing",
    b"<?xml": "an SVG or XML document",
    b"<!doctype html": "a web page",
    b"<html": "a web page",
}

# Both settings are made once and never toggled, so threads cannot race over them. Pillow's own
# limit would refuse pictures that ours allows, and damaged metadata is no reason for noise.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MAX_PIXELS)
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.")


class UnreadableImageError(InvalidInputError):
    """A file cannot be used as a picture. The message names the file and the cause."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(name, cause)
        self.name = name
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.name}: {self.cause}"


def sniff(header: bytes) -> str | None:
    """The format of a file that starts with these HEADER_BYTES, if it is one of ours."""
    for signature, kind in _SIGNATURES.items():
        if header.startswith(signature):
            return kind
    if header.startswith(b"RIFF") and header[8:12] == b"WEBP":
        return "WebP"
    if header.startswith(b"BM") and int.from_bytes(header[14:18], "little") in _BMP_HEADER_SIZES:
        return "BMP"
    if header[4:8] == b"ftyp":
        box = header[: int.from_bytes(header[:4], "big")]
        brands = {box[start : start + 4] for start in range(8, len(box), 4)}
        if brands & _AVIF_BRANDS:
            return "AVIF"
        if brands & _HEIC_BRANDS:
            return "HEIC"
    return None


def looks_like_picture(header: bytes) -> bool:
    return sniff(header) is not None


def is_opt_in(header: bytes, name: str) -> bool:
    """Whether this is a PDF document. Illustrator files are PDFs too, but are always read."""
    return header.startswith(b"%PDF") and not name.lower().endswith(".ai")


def read_bytes(source: PictureSource, name: str, max_bytes: int = MAX_BYTES) -> bytes:
    """The whole file. One that is too large, or no picture, is refused before it is read."""
    try:
        if isinstance(source, bytes):
            _check_file(source[:HEADER_BYTES], len(source), name, max_bytes)
            return source
        if isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as file:
                return _read_file(file, name, max_bytes)
        return _read_file(source, name, max_bytes)
    except FileNotFoundError as error:
        raise UnreadableImageError(name, "there is no such file") from error
    except IsADirectoryError as error:
        raise UnreadableImageError(name, "this is a folder, not a picture") from error
    except OSError as error:
        cause = f"the file cannot be read ({error.strerror or error})"
        raise UnreadableImageError(name, cause) from error


def open_header(data: bytes, kind: str, name: str) -> ImageFile.ImageFile:
    """The picture with no pixel decoded yet, if its size is within the limit."""
    module, reader = _READERS[kind]
    limit = f"the limit is {MAX_PIXELS // 10**6} megapixels"
    try:
        image: ImageFile.ImageFile = getattr(import_module(module), reader)(io.BytesIO(data))
    except Image.DecompressionBombError as error:
        raise UnreadableImageError(name, f"the picture is too large; {limit}") from error
    if image.width * image.height > MAX_PIXELS:
        size = f"{image.width:,} × {image.height:,} pixels"
        raise UnreadableImageError(name, f"the picture is too large ({size}); {limit}")
    return image


def _read_file(file: IO[bytes], name: str, max_bytes: int) -> bytes:
    if not file.seekable():  # a pipe
        return read_bytes(file.read(max_bytes + 1), name, max_bytes)
    size = file.seek(0, os.SEEK_END) or file.tell()
    file.seek(0)
    _check_file(file.read(HEADER_BYTES), size, name, max_bytes)
    file.seek(0)
    return file.read(size)


def _check_file(header: bytes, size: int, name: str, max_bytes: int) -> None:
    if not header:
        raise UnreadableImageError(name, "the file is empty")
    if size > max_bytes:
        cause = f"the file is too large; the limit is {max_bytes // 10**6:,} MB"
        raise UnreadableImageError(name, cause)
    if sniff(header) is None:
        start = header.removeprefix(b"\xef\xbb\xbf").lstrip().lower()
        found = [what for sign, what in _LOOKALIKES.items() if start.startswith(sign.lower())]
        what = f"this is {found[0]}, not a picture" if found else "this is not a picture"
        formats = f"{', '.join(FORMATS[:-1])} or {FORMATS[-1]}"
        raise UnreadableImageError(name, f"{what} in a supported format ({formats})")
