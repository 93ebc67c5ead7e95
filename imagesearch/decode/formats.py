"""The table of formats, and recognising a file's format from its content."""

import re
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from imagesearch.decode.errors import UnreadableImageError
from imagesearch.decode.files import PictureFile, PictureSource, open_picture
from imagesearch.decode.limits import MAX_BYTES, MAX_PIXELS

if TYPE_CHECKING:
    from imagesearch.decode.picture import Picture

__all__ = [
    "FORMATS",
    "HEADER_BYTES",
    "MAX_BYTES",
    "MAX_PIXELS",
    "OPT_IN_SUFFIXES",
    "RAW_SUFFIXES",
    "SUFFIXES",
    "TABLE",
    "UNREAD_SUFFIXES",
    "Format",
    "PictureSource",
    "UnreadableImageError",
    "identify",
    "is_opt_in",
    "looks_like_picture",
    "read_bytes",
    "sniff",
]

HEADER_BYTES = 1024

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
    ".bpg": "BPG",
    ".cdr": "CorelDRAW",
    ".clip": "Clip Studio Paint",
    ".cur": "Windows cursor",
    ".dcm": "DICOM",
    ".dds": "DirectDraw Surface",
    ".djvu": "DjVu",
    ".dpx": "DPX",
    ".eip": "Capture One EIP",
    ".emf": "Enhanced Metafile",
    ".emz": "Enhanced Metafile",
    ".eps": "EPS",
    ".exr": "OpenEXR",
    ".fits": "FITS",
    ".hdp": "JPEG XR",
    ".hdr": "Radiance HDR",
    ".icns": "Apple icon",
    ".iff": "IFF",
    ".indd": "InDesign",
    ".jls": "JPEG-LS",
    ".jng": "JNG",
    ".jxr": "JPEG XR",
    ".kra": "Krita",
    ".ktx": "KTX",
    ".ktx2": "KTX",
    ".mng": "MNG",
    ".ora": "OpenRaster",
    ".pam": "PAM",
    ".pcd": "Photo CD",
    ".pct": "PICT",
    ".pcx": "PCX",
    ".pdn": "Paint.NET",
    ".pfm": "PFM",
    ".pict": "PICT",
    ".procreate": "Procreate",
    ".pspimage": "PaintShop Pro",
    ".pxd": "Pixelmator Pro",
    ".qoi": "QOI",
    ".ras": "Sun Raster",
    ".sai": "PaintTool SAI",
    ".sgi": "SGI",
    ".sketch": "Sketch",
    ".wbmp": "WBMP",
    ".wdp": "JPEG XR",
    ".wmf": "Windows Metafile",
    ".x3f": "Sigma X3F",
    ".xbm": "XBM",
    ".xcf": "GIMP XCF",
    ".xd": "Adobe XD",
    ".xpm": "XPM",
}


class Reader(Protocol):
    """What each module in `readers` offers."""

    def read(self, file: PictureFile, long_side: int) -> "Picture": ...


@dataclass(frozen=True)
class Format:
    name: str
    # In `readers`. It is imported, with its library, when the first such file is read.
    module: str
    suffixes: str
    # Matches the start of such a file.
    signature: bytes
    # Matches a start that is enough only together with one of the suffixes.
    weak_signature: bytes | None = None
    # A drawing is a program that may never end, so it is always rendered in another process.
    drawing: bool = False

    def reader(self) -> Reader:
        return cast(Reader, import_module(f"imagesearch.decode.readers.{self.module}"))


def _brands(names: bytes) -> bytes:
    """Make the signature of an ISO media file whose first box lists one of these brands."""
    return rb"....ftyp(?:....){0,12}?(?:" + names + rb")"


_TIFF = rb"II[*+]\0|MM\0[*+]"
_RAW = rb"II\*\0....CR|....ftypcrx |FUJIFILMCCD-RAW|IIR[OS]|MMOR|IIU\0|\0MRM|II\x1a\0\0\0HEAPCCDR"
_XML_PROLOGUE = rb"(?:\xef\xbb\xbf)?(?:\s|<\?.*?\?>|<!--.*?-->)*+"
_TGA = rb".[\0\x01][\x01\x02\x03\x09\x0a\x0b].{13}[\x01\x08\x0f\x10\x18\x20]"

# The first match wins.
TABLE = (
    Format("JPEG", "jpeg", ".jpg .jpeg .jpe .jfif .mpo", rb"\xff\xd8\xff"),
    Format("PNG", "png", ".png .apng", rb"\x89PNG\r\n\x1a\n"),
    Format("WebP", "webp", ".webp", rb"RIFF....WEBP"),
    Format("GIF", "gif", ".gif", rb"GIF8[79]a"),
    Format("camera RAW", "raw", " ".join(RAW_SUFFIXES), _RAW, weak_signature=_TIFF),
    Format("TIFF", "tiff", ".tif .tiff .btf", _TIFF),
    Format("BMP", "bmp", ".bmp", rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0"),
    Format("AVIF", "avif", ".avif .avifs", _brands(rb"avi[fs]")),
    Format("HEIC", "heic", ".heic .heif .hif", _brands(rb"hei[cxms]|hev[cx]|mif1|msf1")),
    Format("JPEG XL", "jpegxl", ".jxl", rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n"),
    Format(
        "JPEG 2000",
        "jpeg2000",
        ".jp2 .j2k .j2c .jpc .jpf .jpx .jph",
        rb"\xff\x4f\xff\x51|\0\0\0\x0cjP  \r\n\x87\n",
    ),
    Format("Photoshop", "psd", ".psd .psb", rb"8BPS\0[\x01\x02]"),
    Format(
        "SVG",
        "svg",
        ".svg .svgz",
        _XML_PROLOGUE + rb"<(?:!DOCTYPE\s+|\w+:)?svg[\s>\[]",
        # Compressed, in UTF-16, or behind a long comment.
        weak_signature=rb"\x1f\x8b|\xff\xfe|\xfe\xff|(?:\xef\xbb\xbf)?\s*<(?:\?xml|!--)",
        drawing=True,
    ),
    Format("PDF", "pdf", ".pdf .ai", rb"%PDF-", weak_signature=rb".*%PDF-", drawing=True),
    Format("PPM", "ppm", ".ppm .pgm .pbm .pnm", rb"P[1-6](?:\s|#[^\r\n]*+)++\d+[\s#]"),
    Format("ICO", "ico", ".ico", rb"\0\0\x01\0[^\0]\0....[\0\x01]\0[\0-\x20]\0"),
    # TGA has no signature at its start. Newer files have one at their end: see `identify`.
    Format("TGA", "tga", ".tga", rb"(?!)", weak_signature=_TGA),
)
FORMATS = tuple(format.name for format in TABLE)
# Content decides what is read. A suffix also tells that an unreadable file was meant as a picture.
SUFFIXES = frozenset(suffix for format in TABLE for suffix in format.suffixes.split())

_TGA_FOOTER = b"TRUEVISION-XFILE.\0"
_NOT_PICTURES = {
    b"%!ps": "a PostScript or EPS document",
    b"\xc5\xd0\xd3\xc6": "a PostScript or EPS document",
    b"pk\x03\4": "a ZIP archive or an office document",
    b"<?xml": "an XML document",
    b"<!doctype html": "a web page",
    b"<html": "a web page",
}


def sniff(header: bytes, name: str = "") -> Format | None:
    """Recognise a file's format from its first HEADER_BYTES. None if it is not one that is read."""
    for format in TABLE:
        if re.match(format.signature, header, re.DOTALL) or (
            format.weak_signature
            and _suffix(name) in format.suffixes.split()
            and re.match(format.weak_signature, header, re.DOTALL)
        ):
            return format
    return None


def identify(file: PictureFile, name: str) -> Format:
    """Recognise a file's format. Raises UnreadableImageError, saying what the file is instead."""
    header = file.read_at(0, HEADER_BYTES)
    format = sniff(header, name)
    if format is None and file.read_at(max(0, file.size - 18), 18) == _TGA_FOOTER:
        format = sniff(header, ".tga")
    if format is None:
        raise UnreadableImageError(name, _why_unread(header, name))
    file.seek(0)
    return format


def looks_like_picture(header: bytes) -> bool:
    return sniff(header) is not None


def is_opt_in(header: bytes, name: str) -> bool:
    """Whether this is a PDF document. Illustrator files are PDFs too, but are always read."""
    format = sniff(header, name)
    return format is not None and format.name == "PDF" and _suffix(name) != ".ai"


def read_bytes(source: PictureSource, name: str, max_bytes: int = MAX_BYTES) -> bytes:
    """Read a whole file. One that is too large, or no picture, is refused before it is read."""
    with open_picture(source, name, max_bytes) as file:
        identify(file, name)
        return file.read_whole()


def _suffix(name: str) -> str:
    return name[name.rfind(".") :].lower() if "." in name else ""


def _why_unread(header: bytes, name: str) -> str:
    if unread := UNREAD_SUFFIXES.get(_suffix(name)):
        return f"the {unread} format is not read; export the picture as TIFF, PNG or JPEG"
    start = header.removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    found = [what for sign, what in _NOT_PICTURES.items() if start.startswith(sign)]
    what = f"this is {found[0]}, not a picture" if found else "this is not a picture"
    return f"{what} in a supported format ({', '.join(FORMATS[:-1])} or {FORMATS[-1]})"
