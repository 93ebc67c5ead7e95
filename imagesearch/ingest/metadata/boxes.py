"""Finding EXIF and XMP in box-structured files: HEIC, AVIF, CR3, JPEG XL and JPEG 2000."""

from collections.abc import Iterator

from imagesearch.ingest.metadata.binary import Reader

_XMP_UUID = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_CANON_UUID = bytes.fromhex("85c0b687820f11e08111f4ce462b6a48")
_JPEG_2000_EXIF_UUID = b"JpgTiffExif->JP2"
_MAX_EXTENTS = 64


def find(reader: Reader) -> Iterator[tuple[str, bytes]]:
    """Each block that the file holds, as ("exif", TIFF structure) or ("xmp", packet)."""
    for kind, start, end in _boxes(reader, 0, reader.size):
        if kind == b"meta":
            yield from _items(reader, start + 4, end)
        elif kind == b"moov":
            yield from _canon(reader, start, end)
        elif kind == b"uuid":
            uuid = reader.read(start, 16)
            if uuid in (_XMP_UUID, _JPEG_2000_EXIF_UUID):
                yield (
                    "xmp" if uuid == _XMP_UUID else "exif",
                    reader.read(start + 16, end - start - 16),
                )
        elif kind in (b"Exif", b"xml "):
            yield _block(kind == b"Exif", reader.read(start, end - start))
        elif kind == b"brob" and (inner := reader.read(start, 4)) in (b"Exif", b"xml "):
            yield _block(inner == b"Exif", _unbrotli(reader.read(start + 4, end - start - 4)))


def _block(is_exif: bool, data: bytes) -> tuple[str, bytes]:
    # EXIF is preceded by the offset of its TIFF header.
    return ("exif", data[4 + int.from_bytes(data[:4]) :]) if is_exif else ("xmp", data)


def _boxes(reader: Reader, position: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    """Each box's type, and where its content starts and ends."""
    while position + 8 <= end and len(header := reader.read(position, 8)) == 8:
        size, start = int.from_bytes(header[:4]), position + 8
        if size == 1:
            size, start = reader.number(start, 8), start + 8
        elif size == 0:
            size = end - position
        if position + size < start:
            return
        yield header[4:], start, min(end, position + size)
        position += size


def _canon(reader: Reader, start: int, end: int) -> Iterator[tuple[str, bytes]]:
    for kind, inner, inner_end in _boxes(reader, start, end):
        if kind == b"uuid" and reader.read(inner, 16) == _CANON_UUID:
            for name, first, last in _boxes(reader, inner + 16, inner_end):
                if name in (b"CMT1", b"CMT2"):  # The first directory, and the EXIF one.
                    yield "exif", reader.read(first, last - first)


def _items(reader: Reader, start: int, end: int) -> Iterator[tuple[str, bytes]]:
    """HEIF keeps metadata as items: `iinf` says what each is, and `iloc` where."""
    boxes = {kind: (first, last) for kind, first, last in _boxes(reader, start, end)}
    if b"iinf" not in boxes or b"iloc" not in boxes:
        return
    first, last = boxes[b"iinf"]
    is_exif = {}
    for _, entry, entry_end in _boxes(reader, first + (8 if reader.number(first, 1) else 6), last):
        info = reader.read(entry, min(entry_end - entry, 256))
        id_size = 4 if info[:1] == b"\3" else 2
        kind = info[6 + id_size : 10 + id_size]
        if kind == b"Exif" or (kind == b"mime" and b"rdf+xml" in info):
            is_exif[int.from_bytes(info[4 : 4 + id_size])] = kind == b"Exif"
    first, last = boxes[b"iloc"]
    inline = boxes.get(b"idat", (0, 0))[0]
    for item, extents in _locations(reader.read(first, last - first), inline):
        if item in is_exif:
            yield _block(is_exif.pop(item), b"".join(reader.read(*extent) for extent in extents))


def _locations(table: bytes, inline: int) -> Iterator[tuple[int, list[tuple[int, int]]]]:
    """Each item's id, and the offsets and lengths of its parts."""
    position = 0

    def take(size: int) -> int:
        nonlocal position
        position += size
        return int.from_bytes(table[position - size : position])

    version = take(4) >> 24
    offset_size, length_size = divmod(take(1), 16)
    base_size, index_size = divmod(take(1), 16)
    id_size = 4 if version == 2 else 2
    for _ in range(min(take(id_size), 0xFFFF)):
        item = take(id_size)
        is_inline = bool(version) and take(2) & 15 == 1
        take(2)
        base, count = take(base_size) + (inline if is_inline else 0), take(2)
        if position > len(table) or count > _MAX_EXTENTS:
            return
        extents = []
        for _ in range(count):
            take(index_size if version else 0)
            extents.append((base + take(offset_size), take(length_size)))
        yield item, extents


def _unbrotli(data: bytes) -> bytes:
    import imagecodecs

    try:
        # The size of the output buffer bounds what a small box can expand to.
        return bytes(imagecodecs.brotli_decode(data, out=1024 * 1024))
    except imagecodecs.BrotliError:
        return b""
