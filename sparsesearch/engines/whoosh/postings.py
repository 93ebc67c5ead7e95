"""Writes Whoosh 2.7.4's term and posting files, a whole field at a time.

Whoosh stores a posting list as chunks, each a length and two pickles. Their opcodes are laid out
here with NumPy, since a call to `pickle` for each chunk would be a quarter of a build.
"""

import struct
from itertools import accumulate
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray
from whoosh.codec.whoosh3 import WHOOSH3_HEADER_MAGIC
from whoosh.filedb.filetables import OrderedHashWriter
from whoosh.filedb.structfile import StructFile

from sparsesearch.arrays import Integers

_POSTINGS_PER_CHUNK = 128  # as Whoosh's own writer has it
# W3TermInfo: inlined, weight, documents, least and most length, most weight, first and last
# document, then the list's offset and length.
_TERM_INFO = struct.Struct("!BfIBBfIIqi")
_LENGTHS = struct.Struct("!ii")  # of a key and its value

# Pickle opcodes: K and M push a number of one and two bytes, G a float and N None; ( and t
# enclose a tuple, and \x87 makes one of the last three values.
_START = b"\x80\x02("
# The chunk's length, then (count, last document, most weight, no compression, least and most
# field length), then the start of ((gap, gap, …), None, None).
_HEAD = bytes(4) + _START + b"K\0M\0\0G" + struct.pack("!d", 1) + b"K\0K\0K\0t." + _START
_LENGTH_AT, _COUNT_AT, _LAST_AT = slice(0, 4), 8, slice(10, 12)
_TAIL = b"tNN\x87."


class Lists(NamedTuple):
    """One field's posting lists. None is empty."""

    terms: list[bytes]
    starts: Integers
    docs: NDArray[np.uint16]


def write_postings(terms: StructFile, postings: BinaryIO, fields: dict[str, Lists]) -> None:
    table = OrderedHashWriter(terms)
    table.extras["fieldmap"] = {field: number for number, field in enumerate(fields)}
    for number, lists in enumerate(fields.values()):
        if not lists.terms:
            continue
        content, offsets = _encode(lists)
        columns = (
            np.diff(lists.starts),
            lists.docs[lists.starts[:-1]],
            lists.docs[lists.starts[1:] - 1],
            postings.tell() + offsets[:-1],
            np.diff(offsets),
        )
        postings.write(content.data)
        prefix = number.to_bytes(2, "big")
        rows = zip(lists.terms, *(column.tolist() for column in columns), strict=True)
        entries = [
            (prefix + term, _TERM_INFO.pack(0, count, count, 0, 0, 1, first, last, offset, length))
            for term, count, first, last, offset, length in sorted(rows)
        ]
        _add_all(table, entries)
    table.close()


def _add_all(table: OrderedHashWriter, entries: list[tuple[bytes, bytes]]) -> None:
    """What `table.add` does for each key and value, in one write."""
    records = [_LENGTHS.pack(len(key), len(value)) + key + value for key, value in entries]
    positions = list(accumulate(map(len, records[:-1]), initial=table.tell()))
    table.dbfile.write(b"".join(records))
    table.index.extend(positions)
    for (key, _), position in zip(entries, positions, strict=True):
        hashed = table.hashfn(key)
        table.buckets[hashed & 255].append((hashed, position))


def _encode(lists: Lists) -> tuple[NDArray[np.uint8], Integers]:
    """The lists end to end, and where each starts."""
    chunks_of_list = -(-np.diff(lists.starts) // _POSTINGS_PER_CHUNK)
    first_chunks = np.append(0, chunks_of_list.cumsum())
    numbers = np.arange(first_chunks[-1]) - first_chunks[:-1].repeat(chunks_of_list)
    starts = lists.starts[:-1].repeat(chunks_of_list) + numbers * _POSTINGS_PER_CHUNK
    counts = np.diff(starts, append=len(lists.docs))
    opcodes, sizes = _gap_opcodes(lists.docs, starts, counts)

    heads = np.tile(np.frombuffer(_HEAD, np.uint8), (len(starts), 1))
    lengths = len(_HEAD) - 4 + sizes + len(_TAIL)
    lengths[first_chunks[1:] - 1] *= -1  # marks a list's last chunk
    heads[:, _LENGTH_AT] = _bytes_of(lengths, ">i4")
    heads[:, _COUNT_AT] = counts
    heads[:, _LAST_AT] = _bytes_of(lists.docs[starts + counts - 1], "<u2")

    # Label each byte of the file with the piece that it belongs to, then pour the pieces in.
    widths = np.empty((len(starts), 4), np.int64)
    widths[:] = len(WHOOSH3_HEADER_MAGIC), len(_HEAD), 0, len(_TAIL)
    widths[numbers > 0, 0], widths[:, 2] = 0, sizes
    piece_of_byte = np.tile(np.arange(4, dtype=np.uint8), len(starts)).repeat(widths.ravel())
    content = np.empty(len(piece_of_byte), np.uint8)
    pieces = (
        WHOOSH3_HEADER_MAGIC * len(lists.terms),
        heads.data,
        opcodes.data,
        _TAIL * len(starts),
    )
    for number, piece in enumerate(pieces):
        content[piece_of_byte == number] = np.frombuffer(piece, np.uint8)
    return content, np.append(0, widths.sum(axis=1).cumsum())[first_chunks]


def _gap_opcodes(
    docs: NDArray[np.uint16], starts: Integers, counts: Integers
) -> tuple[NDArray[np.uint8], Integers]:
    """The opcodes that push each chunk's gaps, counting from 0, and each chunk's size in bytes."""
    gaps = np.diff(docs, prepend=np.uint16(0))
    gaps[starts] = docs[starts]
    is_wide = gaps > 255
    opcodes, used = np.empty((len(gaps), 3), np.uint8), np.ones((len(gaps), 3), np.bool_)
    opcodes[:, 0] = ord("K") + is_wide * np.uint8(ord("M") - ord("K"))
    opcodes[:, 1], opcodes[:, 2], used[:, 2] = gaps & 255, gaps >> 8, is_wide
    wide = np.add.reduceat(is_wide, starts, dtype=np.uint8)
    return opcodes.ravel()[used.ravel()], 2 * counts + wide


def _bytes_of(values: NDArray[Any], dtype: str) -> NDArray[np.uint8]:
    return values.astype(dtype)[:, None].view(np.uint8)
