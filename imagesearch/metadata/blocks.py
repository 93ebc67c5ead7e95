"""Finding the metadata blocks in each kind of file, without reading its pixels."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import islice

from imagesearch.containers import Read, jpeg, photoshop, png
from imagesearch.metadata import boxes, exif, pdf, svg, xmp
from imagesearch.metadata.binary import MAX_BLOCK_BYTES, Reader
from imagesearch.metadata.values import Values, decode_text, parse_written_time, tidy

_JPEG_EXIF = b"Exif\0\0"
_JPEG_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_JPEG_XMP_EXTENSION = b"http://ns.adobe.com/xmp/extension/\0"
_JPEG_PHOTOSHOP = b"Photoshop 3.0\0"
_APP1, _APP13, _COMMENT = 0xE1, 0xED, 0xFE
_RESOURCE_IPTC, _RESOURCE_EXIF, _RESOURCE_XMP, _RESOURCE_DIGEST = 1028, 1058, 1060, 1061
_PNG_FIELDS = {
    b"Title": "title",
    b"Description": "caption",
    b"Author": "author",
    b"Copyright": "licence",
    b"Comment": "comment",
    b"comment": "comment",
    b"Creation Time": "created_at",
}
_PACKET_SEARCH_BYTES = 256 * 1024
_MAX_BLOCKS = 128
# For all the XMP packets of a file together.
_MAX_XMP_BYTES = 2 * MAX_BLOCK_BYTES


@dataclass
class Blocks:
    """The metadata blocks of one file. Where it repeats a block, the first counts."""

    # Keep even the XMP packets that have no property that is read.
    all_xmp: bool = False
    tags: exif.Tags = field(default_factory=dict)
    xmp: list[bytes] = field(default_factory=list)
    iptc: bytes = b""
    iptc_digest: bytes = b""
    # From the format's own fields: PNG's text, JPEG's comment, a PDF's information dictionary.
    text: Values = field(default_factory=dict)

    def add_tiff(self, reader: Reader) -> None:
        self.tags = exif.read_tags(reader) | self.tags

    def add_exif(self, data: bytes) -> None:
        self.add_tiff(Reader(data.removeprefix(_JPEG_EXIF)))

    def add_xmp(self, packet: bytes) -> None:
        # Phones add packets for depth and gain maps, which must not use up the room.
        is_wanted = bool(packet) if self.all_xmp else xmp.may_describe(packet)
        if is_wanted and sum(map(len, self.xmp)) < _MAX_XMP_BYTES:
            self.xmp.append(packet)

    def add_text(self, values: Values) -> None:
        self.text = tidy(values) | self.text


def find_blocks(reader: Reader, *, all_xmp: bool = False) -> Blocks:
    blocks, head = Blocks(all_xmp), reader.read(0, 1024)
    if head.startswith(b"\xff\xd8"):
        _jpeg(reader, 0, blocks)
    elif head.startswith(b"FUJIFILMCCD-RAW"):
        _jpeg(reader, reader.number(84, 4), blocks)
    elif head.startswith(b"\x89PNG"):
        _png(reader, blocks)
    elif head.startswith(b"RIFF"):
        _webp(reader, blocks)
    elif head.startswith(b"8BPS"):
        _resources(reader.read, *photoshop.resource_section(reader.read), blocks)
    elif head[4:8] in (b"ftyp", b"JXL ", b"jP  "):
        _boxes(reader, blocks)
    elif head.startswith((b"II", b"MM")):
        blocks.add_tiff(reader)
    elif head.startswith(b"GIF8"):
        _gif(reader, blocks)
    elif svg.may_be_svg(head):
        blocks.add_xmp(svg.packet(reader))
    elif b"%PDF-" in head:
        packet, information = pdf.read(reader)
        blocks.add_xmp(packet)
        blocks.add_text(information)

    if not blocks.xmp:
        blocks.add_xmp(blocks.tags.get(exif.XMP, b""))
    _resources_in(blocks.tags.get(exif.PHOTOSHOP, b""), blocks)
    blocks.iptc = blocks.tags.get(exif.IPTC) or blocks.iptc
    return blocks


def _jpeg(reader: Reader, first: int, blocks: Blocks) -> None:
    resources, extensions = [], defaultdict(list)
    for marker, start, length in jpeg.segments(reader.read, first):
        if marker == jpeg.START_OF_SCAN:
            break
        if marker == _COMMENT and "comment" not in blocks.text:
            blocks.add_text({"comment": decode_text(reader.read(start, length).rstrip(b"\0"))})
        elif marker in (_APP1, _APP13):
            data = reader.read(start, length)
            if data.startswith(_JPEG_EXIF[:5]) and not blocks.tags:
                blocks.add_exif(data[len(_JPEG_EXIF) :])
            elif data.startswith(_JPEG_XMP):
                blocks.add_xmp(data[len(_JPEG_XMP) :])
            elif data.startswith(_JPEG_XMP_EXTENSION):
                # The packet's digest and total length, this part's offset, then the part.
                part = data[len(_JPEG_XMP_EXTENSION) :]
                extensions[part[:32]].append(part[36:])
            elif data.startswith(_JPEG_PHOTOSHOP):
                resources.append(data[len(_JPEG_PHOTOSHOP) :])
    for parts in extensions.values():
        blocks.add_xmp(b"".join(part[4:] for part in sorted(parts)))
    _resources_in(b"".join(resources), blocks)


def _resources_in(data: bytes, blocks: Blocks) -> None:
    _resources(Reader(data).read, 0, len(data), blocks)


def _resources(read: Read, first: int, end: int, blocks: Blocks) -> None:
    for kind, start, length in photoshop.resources(read, first, end):
        if kind == _RESOURCE_IPTC:
            blocks.iptc = blocks.iptc or read(start, length)
        elif kind == _RESOURCE_DIGEST:
            blocks.iptc_digest = read(start, length)
        elif kind == _RESOURCE_XMP:
            blocks.add_xmp(read(start, length))
        elif kind == _RESOURCE_EXIF and not blocks.tags:
            blocks.add_exif(read(start, length))


def _boxes(reader: Reader, blocks: Blocks) -> None:
    for kind, data in islice(boxes.find(reader), _MAX_BLOCKS):
        if kind == "gps":
            blocks.tags = exif.read_gps_tags(Reader(data)) | blocks.tags
        elif kind == "exif":
            blocks.add_exif(data)
        else:
            blocks.add_xmp(data)


def _png(reader: Reader, blocks: Blocks) -> None:
    found = 0
    for kind, start, length in png.chunks(reader.read):
        if kind == b"eXIf":
            blocks.add_exif(reader.read(start, length))
            found += 1
        elif kind in png.TEXT_CHUNKS:
            keyword = png.keyword(reader.read, start, length)
            if keyword in _PNG_FIELDS or keyword.startswith((b"XML:com.adobe.xmp", b"Raw profile")):
                text = png.text(kind, reader.read(start, length), MAX_BLOCK_BYTES)
                _add_png_text(keyword, text, blocks)
                found += 1
        if found == _MAX_BLOCKS:
            break


def _add_png_text(keyword: bytes, text: bytes, blocks: Blocks) -> None:
    if name := _PNG_FIELDS.get(keyword):
        value = decode_text(text)
        blocks.add_text({name: parse_written_time(value) if name == "created_at" else value})
    elif keyword.startswith(b"XML"):
        blocks.add_xmp(text)
    elif keyword.endswith((b"exif", b"APP1")):
        blocks.add_exif(png.raw_profile(text))
    elif keyword.endswith(b"xmp"):
        blocks.add_xmp(png.raw_profile(text))
    elif (data := png.raw_profile(text)).startswith(b"8BIM"):
        _resources_in(data, blocks)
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


def _gif(reader: Reader, blocks: Blocks) -> None:
    """Find a GIF's XMP, which is plain text and as a rule near its start."""
    head = reader.read(0, _PACKET_SEARCH_BYTES)
    if (start := head.find(b"<x:xmpmeta")) >= 0:
        blocks.add_xmp(b"".join(head[start:].partition(b"</x:xmpmeta>")[:2]))
