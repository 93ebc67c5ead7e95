"""Palettes as files for other programs: CSS, GIMP's .gpl and Adobe's .ase."""

import struct
from collections.abc import Callable
from typing import NamedTuple

from imagesearch.palette.parse import Palette, colour_name, to_rgb

_ASE_GROUP_START, _ASE_GROUP_END, _ASE_COLOUR = 0xC001, 0xC002, 0x0001
_ASE_PROCESS_COLOUR = 2  # As opposed to a global or a spot colour.
_TITLE = "sparsesearch palette"


def to_css(palette: Palette) -> bytes:
    lines = [
        f"  --colour-{number}: {colour}; /* {colour_name(colour)}, {share:.0%} */\n"
        for number, (colour, share) in enumerate(_colours(palette), 1)
    ]
    return f":root {{\n{''.join(lines)}}}\n".encode()


def to_gpl(palette: Palette) -> bytes:
    colours = _colours(palette)
    lines = ["GIMP Palette", f"Name: {_TITLE}", f"Columns: {len(colours)}", "#"]
    lines += ["{:3} {:3} {:3}\t{}".format(*to_rgb(colour), _label(colour)) for colour, _ in colours]
    return "".join(f"{line}\n" for line in lines).encode()


def to_ase(palette: Palette) -> bytes:
    """Write Adobe Swatch Exchange 1.0: big-endian blocks, each a type, a length and a body."""
    blocks = [(_ASE_GROUP_START, _ase_text(_TITLE))]
    for colour, _ in _colours(palette):
        channels = (channel / 255 for channel in to_rgb(colour))
        values = struct.pack(">4s3fH", b"RGB ", *channels, _ASE_PROCESS_COLOUR)
        blocks.append((_ASE_COLOUR, _ase_text(_label(colour)) + values))
    blocks.append((_ASE_GROUP_END, b""))
    header = struct.pack(">4sHHI", b"ASEF", 1, 0, len(blocks))
    return header + b"".join(struct.pack(">HI", kind, len(body)) + body for kind, body in blocks)


def _ase_text(text: str) -> bytes:
    encoded = f"{text}\0".encode("utf-16-be")
    return struct.pack(">H", len(encoded) // 2) + encoded


def _colours(palette: Palette) -> list[tuple[str, float]]:
    """List a palette's colours, without "anything else"."""
    return [(colour, share) for colour, share in palette if colour]


def _label(colour: str) -> str:
    return f"{colour_name(colour)} {colour}"


class Format(NamedTuple):
    write: Callable[[Palette], bytes]
    content_type: str


FORMATS = {
    "css": Format(to_css, "text/css; charset=utf-8"),
    "gpl": Format(to_gpl, "application/x-gimp-palette"),
    "ase": Format(to_ase, "application/octet-stream"),
}
USES = {
    "css": "CSS custom properties",
    "gpl": "For GIMP, Inkscape and Krita",
    "ase": "For Photoshop, Illustrator and Affinity",
}
