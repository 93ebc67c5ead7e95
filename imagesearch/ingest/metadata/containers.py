"""Finding the metadata blocks in each kind of file, without reading its pixels."""

import zlib
from dataclasses import dataclass, field

from imagesearch.ingest.metadata import boxes, exif
from imagesearch.ingest.metadata.binary import MAX_BLOCK_BYTES, Reader
from imagesearch.ingest.metadata.values import Values, decode_text, parse_time, tidy

_JPEG_EXIF = b"Exif\0\0"
_JPEG_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_JPEG_XMP_EXTENSION = b"http://ns.adobe.com/xmp/extension/\0"
_JPEG_PHOTOSHOP = b"Photoshop 3.0\0"
_APP1, _APP13, _START_OF_SCAN = 0xE1, 0xED, 0xDA
_RESOURCE_IPTC, _RESOURCE_EXIF, _RESOURCE_XMP, _RESOURCE_DIGEST = 1028, 1058, 1060, 1061
_PNG_FIELDS = {
    b"Title": "title",
    b"Description": "caption",
    b"Author": "author",
    b"Copyright": "licence",
    b"Creation Time": "created_at",
}
_PACKET_SEARCH_BYTES = 256 * 1024
_MAX_BLOCKS = 32


@dataclass
class Blocks:
    """Where a file repeats a block, the first counts."""

    tags: exif.Tags = field(default_factory=dict)
    xmp: bytes = b""
    xmp_extensions: list[bytes] = field(default_factory=list)
    iptc: bytes = b""
    iptc_digest: bytes = b""
    # From PNG's own text chunks.
    text: Values = field(default_factory=dict)

    def add_tiff(self, reader: Reader) -> None:
        self.tags = exif.read_tags(reader) | self.tags

    def add_exif(self, data: bytes) -> None:
        self.add_tiff(Reader(data.removeprefix(_JPEG_EXIF)))

    def add_xmp(self, packet: bytes) -> None:
        if not self.xmp:
            self.xmp = packet
        elif len(self.xmp_extensions) < 3:
            self.xmp_extensions.append(packet)


def find_blocks(reader: Reader) -> Blocks:
    blocks, head = Blocks(), reader.read(0, 16)
    if head.startswith(b"\xff\xd8"):
        _jpeg(reader, 0, blocks)
    elif head.startswith(b"FUJIFILMCCD-RAW"):
        _jpeg(reader, reader.number(84, 4), blocks)
    elif head.startswith(b"\x89PNG"):
        _png(reader, blocks)
    elif head.startswith(b"RIFF"):
        _webp(reader, blocks)
    elif head.startswith(b"8BPS"):
        start = 30 + reader.number(26, 4)  # Past the header and the colour table.
        _resources(reader, start + 4, start + 4 + reader.number(start, 4), blocks)
    elif head[4:8] in (b"ftyp", b"JXL ", b"jP  "):
        for _, (kind, data) in zip(range(_MAX_BLOCKS), boxes.find(reader), strict=False):
            (blocks.add_exif if kind == "exif" else blocks.add_xmp)(data)
    elif head.startswith((b"II", b"MM")):
        blocks.add_tiff(reader)
    elif head.startswith((b"GIF8", b"%PDF")) or b"<" in head[:8]:
        _search_for_packet(reader, blocks)

    blocks.xmp = blocks.xmp or blocks.tags.get(exif.XMP, b"")
    resources = blocks.tags.get(exif.PHOTOSHOP, b"")
    _resources(Reader(resources), 0, len(resources), blocks)
    blocks.iptc = blocks.tags.get(exif.IPTC) or blocks.iptc
    return blocks


def _jpeg(reader: Reader, start: int, blocks: Blocks) -> None:
    position, resources, extension = start + 2, [], []
    while len(header := reader.read(position, 4)) == 4:
        if header[0] != 0xFF or header[1] in (0, 0xFF):
            position += 1  # Padding between segments.
            continue
        if header[1] == _START_OF_SCAN:
            break
        length = int.from_bytes(header[2:])
        if header[1] in (_APP1, _APP13):
            data = reader.read(position + 4, length - 2)
            if data.startswith(_JPEG_EXIF[:5]) and not blocks.tags:
                blocks.add_exif(data[len(_JPEG_EXIF) :])
            elif data.startswith(_JPEG_XMP):
                blocks.add_xmp(data[len(_JPEG_XMP) :])
            elif data.startswith(_JPEG_XMP_EXTENSION):
                # After a digest and the total length comes this part's offset.
                extension.append(data[len(_JPEG_XMP_EXTENSION) + 36 :])
            elif data.startswith(_JPEG_PHOTOSHOP):
                resources.append(data[len(_JPEG_PHOTOSHOP) :])
        position += 2 + length
    packet = b"".join(part[4:] for part in sorted(extension))
    # Phones keep megabytes of depth maps there, which are not worth parsing.
    if b"purl.org/dc/" in packet or b"hierarchicalSubject" in packet:
        blocks.add_xmp(packet)
    joined = b"".join(resources)
    _resources(Reader(joined), 0, len(joined), blocks)


def _resources(reader: Reader, position: int, end: int, blocks: Blocks) -> None:
    """Photoshop's image resources, which JPEG and TIFF carry too."""
    while position < end and (header := reader.read(position, 7)).startswith(b"8BIM"):
        kind = int.from_bytes(header[4:6])
        position += 6 + (header[-1] + 2) // 2 * 2  # The name is padded to an even length.
        length, start = reader.number(position, 4), position + 4
        if kind == _RESOURCE_IPTC:
            blocks.iptc = blocks.iptc or reader.read(start, length)
        elif kind == _RESOURCE_DIGEST:
            blocks.iptc_digest = reader.read(start, length)
        elif kind == _RESOURCE_XMP:
            blocks.add_xmp(reader.read(start, length))
        elif kind == _RESOURCE_EXIF and not blocks.tags:
            blocks.add_exif(reader.read(start, length))
        position = start + length + length % 2


def _png(reader: Reader, blocks: Blocks) -> None:
    position, found = 8, 0
    while found < _MAX_BLOCKS and len(header := reader.read(position, 8)) == 8:
        length, kind, start = int.from_bytes(header[:4]), header[4:], position + 8
        if kind == b"IEND":
            break
        if kind == b"eXIf":
            blocks.add_exif(reader.read(start, length))
            found += 1
        elif kind in (b"tEXt", b"zTXt", b"iTXt"):
            keyword = reader.read(start, min(length, 80)).partition(b"\0")[0]
            if keyword in _PNG_FIELDS or keyword.startswith((b"XML:com.adobe.xmp", b"Raw profile")):
                body = reader.read(start, length)[len(keyword) + 1 :]
                _add_png_text(keyword, _png_text(kind, body), blocks)
                found += 1
        position = start + length + 4


def _png_text(kind: bytes, body: bytes) -> bytes:
    if kind == b"tEXt":
        return body
    if kind == b"zTXt":
        compressed, text = True, body[1:]
    else:
        compressed, text = body[:1] == b"\1", body[2:].split(b"\0", 2)[-1]
    try:
        return zlib.decompressobj().decompress(text, MAX_BLOCK_BYTES) if compressed else text
    except zlib.error:
        return b""


def _add_png_text(keyword: bytes, text: bytes, blocks: Blocks) -> None:
    if name := _PNG_FIELDS.get(keyword):
        value = decode_text(text)
        blocks.text |= tidy({name: parse_time(value) if name == "created_at" else value})
        return
    if keyword.startswith(b"XML"):
        blocks.add_xmp(text)
        return
    # ImageMagick's form: a name, a length, then hexadecimal.
    try:
        data = bytes.fromhex(text.split(None, 2)[-1].decode())
    except (ValueError, IndexError):
        return
    if keyword.endswith((b"exif", b"APP1")):
        blocks.add_exif(data)
    elif keyword.endswith(b"xmp"):
        blocks.add_xmp(data)
    elif data.startswith(b"8BIM"):
        _resources(Reader(data), 0, len(data), blocks)
    elif keyword.endswith(b"iptc"):
        blocks.iptc = data


def _webp(reader: Reader, blocks: Blocks) -> None:
    position = 12
    while len(header := reader.read(position, 8)) == 8:
        length = int.from_bytes(header[4:], "little")
        if header[:4] == b"EXIF" and not blocks.tags:
            blocks.add_exif(reader.read(position + 8, length))
        elif header[:4] == b"XMP ":
            blocks.add_xmp(reader.read(position + 8, length))
        position += 8 + length + length % 2


def _search_for_packet(reader: Reader, blocks: Blocks) -> None:
    """GIF, PDF, Illustrator and SVG files hold XMP as plain text, as a rule near the start."""
    head = reader.read(0, _PACKET_SEARCH_BYTES)
    start = head.find(b"<x:xmpmeta")
    if start >= 0 and (end := head.find(b"</x:xmpmeta>", start)) >= 0:
        blocks.add_xmp(head[start:end] + b"</x:xmpmeta>")
