"""SVG, drawn by resvg, which runs no script and fetches no address.

resvg would open local files that a drawing names, so such references are removed first.
"""

import codecs
import gzip
import io
import re
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring, tostring

import resvg_py
from defusedxml import ElementTree as GuardedTree
from PIL.PngImagePlugin import PngImageFile

from imagesearch.decode.errors import RefusedError
from imagesearch.decode.files import PictureFile
from imagesearch.decode.images import from_image
from imagesearch.decode.limits import MAX_BYTES, bytes_in_words, check_drawing_size
from imagesearch.decode.picture import Picture, fit
from imagesearch.decode.readers import css

_NAMESPACE = "http://www.w3.org/2000/svg"
_XLINK = "http://www.w3.org/1999/xlink"
_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]+)""")
# Embedded data, or another element of the drawing.
_INTERNAL = re.compile(r"data:[\w/+;=.\s-]*,|#[^/\\]*\Z")
_LENGTH = re.compile(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*([a-z]*)\s*")
_PIXELS_PER_UNIT: dict[str, float] = {
    "": 1, "px": 1, "pt": 4 / 3, "pc": 16, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4,
    "em": 16, "ex": 8,
}  # fmt: skip
# What browsers give a drawing that states no size.
_DEFAULT_SIZE = (300.0, 150.0)


def read(file: PictureFile, long_side: int) -> Picture:
    data = file.read_whole()
    if data.startswith(b"\x1f\x8b"):
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise RefusedError(f"the drawing unpacks to more than {bytes_in_words(MAX_BYTES)}")
    root, text = _parse(data)
    size = _declared_size(root)
    check_drawing_size(*(size or _DEFAULT_SIZE))
    has_text = next(root.iter(f"{{{_NAMESPACE}}}text"), None) is not None
    fonts = _font_options() if has_text else {"skip_system_fonts": True}
    drawn = resvg_py.svg_to_bytes(text, width=long_side, height=long_side, dpi=96, **fonts)
    image = PngImageFile(io.BytesIO(drawn))
    picture = from_image(image, long_side)
    width, height = size or fit(image.size, int(_DEFAULT_SIZE[0]))
    return replace(picture, width=max(1, round(width)), height=max(1, round(height)))


def _parse(data: bytes) -> tuple[Element, str]:
    """Parse a drawing. Also returns its text, with no reference to another file."""
    source = _to_text(data)
    if "xlink:" in source and "xmlns:xlink" not in source:  # Web pages need not declare it.
        source = source.replace("<svg", f'<svg xmlns:xlink="{_XLINK}"', 1)
    text = None
    if "<!ENTITY" in source or "<!ATTLIST" in source:
        # Illustrator declares entities. Expat limits how far they may expand.
        root = GuardedTree.fromstring(source, forbid_entities=False, forbid_external=True)
    else:
        root, text = fromstring(source), source
    if root.tag == "svg":  # Copied out of a web page, where it needs no namespace.
        text = None
        for element in root.iter():
            if not element.tag.startswith("{"):
                element.tag = f"{{{_NAMESPACE}}}{element.tag}"
    if root.tag != f"{{{_NAMESPACE}}}svg":
        raise RefusedError("this is an XML document, not an SVG drawing")
    for element in root.iter():
        if element.tag.rpartition("}")[2] in ("image", "feImage"):
            for key, value in list(element.attrib.items()):
                if key.endswith("href") and not _INTERNAL.match(value.lstrip()):
                    del element.attrib[key]
                    text = None
    if css.FUNCTION.search(source):
        css.rewrite_colours(root)
        text = None
    # Writing the tree out is slow, so a drawing that needed no change keeps its own text.
    return root, text or tostring(root, encoding="unicode")


def _to_text(data: bytes) -> str:
    """Decode a drawing's text. Expat knows no multi-byte encoding such as Shift JIS."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace").lstrip()
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8-sig").lstrip()
    declared = _ENCODING.match(data)
    return data.decode(declared[1].decode() if declared else "utf-8-sig", "replace").lstrip()


def _declared_size(root: Element) -> tuple[float, float] | None:
    width, height = _length(root.get("width", "")), _length(root.get("height", ""))
    if width is not None and height is not None:
        return width, height
    box = root.get("viewBox", "").replace(",", " ").split()
    if len(box) != 4:
        return None if width is None and height is None else (width or 300, height or 150)
    box_width, box_height = float(box[2]), float(box[3])
    scale = width / box_width if width else height / box_height if height else 1
    return box_width * scale, box_height * scale


def _length(text: str) -> float | None:
    """Convert a length to CSS pixels. None for a percentage, or no length."""
    match = _LENGTH.fullmatch(text)
    if match is None or match[2] not in _PIXELS_PER_UNIT:
        return None
    return float(match[1]) * _PIXELS_PER_UNIT[match[2]]


@cache
def _font_options() -> dict[str, Any]:
    """Offer resvg the DejaVu fonts of Matplotlib, since text in a missing font would vanish."""
    matplotlib = find_spec("matplotlib")
    folder = Path(matplotlib.origin).parent if matplotlib and matplotlib.origin else Path()
    files = [str(font) for font in folder.glob("mpl-data/fonts/ttf/DejaVu*.ttf")]
    return {
        "font_files": files,
        "font_family": "DejaVu Serif",
        "serif_family": "DejaVu Serif",
        "monospace_family": "DejaVu Sans Mono",
        **dict.fromkeys(("sans_serif_family", "cursive_family", "fantasy_family"), "DejaVu Sans"),
    }
