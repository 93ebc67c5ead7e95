"""Finding EXIF and XMP in box-structured files: HEIC, AVIF, CR3, JPEG XL and JPEG 2000."""

from collections.abc import Iterator

from imagesearch.containers.boxes import boxes
from imagesearch.containers.heif import Items
from imagesearch.metadata.binary import Reader

_UUIDS = {bytes.fromhex("be7acfcb97a942e89c71999491e3afac"): "xmp", b"JpgTiffExif->JP2": "exif"}
_CANON_UUID = bytes.fromhex("85c0b687820f11e08111f4ce462b6a48")
# Canon stores the first directory, the EXIF one and the GPS one each as a TIFF structure.
_CANON_BOXES = {b"CMT1": "exif", b"CMT2": "exif", b"CMT4": "gps"}


def find(reader: Reader) -> Iterator[tuple[str, bytes]]:
    """Yield each block of the file: "exif" or "gps" with a TIFF structure, "xmp" with a packet."""
    yield from _of_primary_picture(Items(reader.read, reader.size))
    for kind, start, length in boxes(reader.read, 0, reader.size):
        if kind == b"moov":
            yield from _canon(reader, start, start + length)
        elif kind == b"uuid" and (name := _UUIDS.get(reader.read(start, 16))):
            yield name, reader.read(start + 16, length - 16)
        elif kind in (b"Exif", b"xml "):
            yield _block(kind == b"Exif", reader.read(start, length))
        elif kind == b"brob" and (inner := reader.read(start, 4)) in (b"Exif", b"xml "):
            yield _block(inner == b"Exif", _unbrotli(reader.read(start + 4, length - 4)))


def _block(is_exif: bool, data: bytes) -> tuple[str, bytes]:
    # EXIF is preceded by the offset of its TIFF header.
    return ("exif", data[4 + int.from_bytes(data[:4]) :]) if is_exif else ("xmp", data)


def _canon(reader: Reader, start: int, end: int) -> Iterator[tuple[str, bytes]]:
    for kind, inner, length in boxes(reader.read, start, end):
        if kind == b"uuid" and reader.read(inner, 16) == _CANON_UUID:
            for name, first, size in boxes(reader.read, inner + 16, inner + length):
                if name in _CANON_BOXES:
                    yield _CANON_BOXES[name], reader.read(first, size)


def _of_primary_picture(items: Items) -> Iterator[tuple[str, bytes]]:
    """Yield the primary picture's blocks, and none of another picture or of a depth or gain map."""
    subjects = items.references(b"cdsc")
    primary = {items.primary, *items.references(b"dimg").get(items.primary, [])}
    is_exif = {
        item: kind == b"Exif"
        for item, kind, names in items.types()
        if (kind == b"Exif" or (kind == b"mime" and b"rdf+xml" in names))
        and (item not in subjects or primary.intersection(subjects[item]))
    }
    for item, data in items.contents(set(is_exif)):
        yield _block(is_exif[item], data)


def _unbrotli(data: bytes) -> bytes:
    import imagecodecs

    try:
        # The size of the output buffer bounds what a small box can expand to.
        return bytes(imagecodecs.brotli_decode(data, out=1024 * 1024))
    except imagecodecs.BrotliError:
        return b""
