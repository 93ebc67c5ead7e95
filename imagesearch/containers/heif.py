"""The `meta` box of HEIC and AVIF files, which lists their pictures and metadata as items."""

from collections.abc import Iterator

from imagesearch.containers import Read
from imagesearch.containers.boxes import children, top_box

_MAX_ITEMS = 0xFFFF
_MAX_EXTENTS = 64


class _Numbers:
    """Reads big-endian numbers one after another. Past the end of the data they are 0."""

    def __init__(self, data: bytes) -> None:
        self._data, self._position = data, 0

    def take(self, size: int) -> int:
        self._position += size
        return int.from_bytes(self._data[self._position - size : self._position])

    @property
    def overrun(self) -> bool:
        return self._position > len(self._data)


class Items:
    """The items of a file, by id. A table that is missing or damaged counts as empty."""

    def __init__(self, read: Read, size: int) -> None:
        self._read = read
        self._boxes = dict(children(top_box(read, size, b"meta")[4:]))
        self.primary = int.from_bytes(self._table(b"pitm")[4:8])

    def _table(self, kind: bytes) -> bytes:
        return self._boxes.get(kind, b"")

    def types(self) -> Iterator[tuple[int, bytes, bytes]]:
        """Yield each item's id, its type, and its name followed by any MIME type."""
        table = self._table(b"iinf")
        for _, entry in children(table[8 if any(table[:1]) else 6 :]):
            end = 8 if entry[:1] == b"\3" else 6
            yield int.from_bytes(entry[4:end]), entry[end + 2 : end + 6], entry[end + 6 :]

    def references(self, wanted: bytes) -> dict[int, list[int]]:
        """Return the items that each item refers to, as its tiles (`dimg`) or subject (`cdsc`)."""
        table = self._table(b"iref")
        id_size = 4 if any(table[:1]) else 2
        found: dict[int, list[int]] = {}
        for kind, data in children(table[4:]):
            if kind == wanted:
                numbers = _Numbers(data)
                item, count = numbers.take(id_size), min(numbers.take(2), len(data) // id_size)
                found.setdefault(item, []).extend(numbers.take(id_size) for _ in range(count))
        return found

    def properties(self, item: int) -> list[tuple[bytes, bytes]]:
        """Return the type and content of each of an item's property boxes."""
        groups = dict(children(self._table(b"iprp")))
        known = dict(enumerate(children(groups.get(b"ipco", b"")), 1))
        numbers = _Numbers(groups.get(b"ipma", b""))
        id_size = 4 if numbers.take(1) else 2
        size, mask = (2, 0x7FFF) if numbers.take(3) & 1 else (1, 0x7F)
        for _ in range(min(numbers.take(4), _MAX_ITEMS)):
            owner = numbers.take(id_size)
            positions = [numbers.take(size) & mask for _ in range(numbers.take(1))]
            if numbers.overrun:
                break
            if owner == item:
                return [known[position] for position in positions if position in known]
        return []

    def contents(self, wanted: set[int]) -> Iterator[tuple[int, bytes]]:
        """Yield the id and the data of each wanted item."""
        numbers = _Numbers(self._table(b"iloc"))
        version = numbers.take(4) >> 24
        offset_size, length_size = divmod(numbers.take(1), 16)
        base_size, index_size = divmod(numbers.take(1), 16)
        id_size = 4 if version == 2 else 2
        for _ in range(min(numbers.take(id_size), _MAX_ITEMS)):
            item = numbers.take(id_size)
            is_inline = bool(version) and numbers.take(2) & 15 == 1
            numbers.take(2)
            base, count = numbers.take(base_size), numbers.take(2)
            if numbers.overrun or count > _MAX_EXTENTS:
                return
            extents = []
            for _ in range(count):
                numbers.take(index_size if version else 0)
                extents.append((base + numbers.take(offset_size), numbers.take(length_size)))
            if item not in wanted:
                continue
            if is_inline:  # Only the first part, since the file's reader cannot bound the rest.
                inline = self._table(b"idat")
                yield item, b"".join(inline[at : at + length] for at, length in extents[:1])
            else:
                yield item, b"".join(self._read(*extent) for extent in extents)
