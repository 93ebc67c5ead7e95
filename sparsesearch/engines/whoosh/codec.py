"""Writes and reads Whoosh 2.7.4 segments in bulk.

Whoosh's own writer makes several Python calls per posting. This writes the same format a list at
a time, so stock Whoosh opens, searches and merges the result.
"""

import pickle
import secrets
import struct
import zlib
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_matrix
from whoosh import columns, fields
from whoosh.codec.whoosh3 import W3Codec, W3Segment
from whoosh.filedb.filestore import FileStorage
from whoosh.filedb.structfile import StructFile
from whoosh.reading import SegmentReader

from sparsesearch.arrays import Floats
from sparsesearch.contents import Content
from sparsesearch.engines.base import DocumentBatch
from sparsesearch.engines.whoosh.block import Block
from sparsesearch.engines.whoosh.contents import Contents
from sparsesearch.engines.whoosh.postings import Lists, write_postings
from sparsesearch.mapping import token_name
from sparsesearch.text import Analyser

INDEX_NAME = "MAIN"
_CONTENT_FIELDS = ("text", "numbers", "metadata")
# Compressing a stored record that is shorter than this saves too little.
_COMPRESSED_FROM = 512


def schema(dim: int) -> fields.Schema:
    return fields.Schema(
        id=fields.ID(stored=True, unique=True),
        tokens=fields.IDLIST(),
        words=fields.IDLIST(),
        tags=fields.IDLIST(),
        vector=fields.COLUMN(columns.FixedBytesColumn(4 * dim)),  # little-endian float32
        ordinal=fields.COLUMN(columns.FixedBytesColumn(8)),  # little-endian int64
        **{name: fields.STORED() for name in _CONTENT_FIELDS},  # JSON
    )


def column_name(segment: W3Segment, field: str) -> str:
    return str(W3Codec.column_filename(segment, field))


def write_segment(folder: Path, block: Block) -> W3Segment:
    """Write `block` as a segment that no table of contents names yet."""
    # Whoosh would draw the name from `random`, which programs seed.
    segment = W3Segment(W3Codec(), INDEX_NAME, block.size, segid=secrets.token_hex(8))
    segment._fieldlengths = {}
    ids = list(block.ids)
    vectors = np.ascontiguousarray(block.vectors, "<f4")
    (folder / column_name(segment, "vector")).write_bytes(vectors.data)
    (folder / column_name(segment, "ordinal")).write_bytes(block.ordinals.astype("<i8").data)
    with (folder / column_name(segment, "_stored")).open("wb") as file:
        _write_stored(StructFile(file), ids, block.contents)
    by_id = sorted(range(len(ids)), key=ids.__getitem__)
    tokens = np.flatnonzero(np.diff(block.starts))
    lists_of_field = {
        "id": Lists(
            [ids[doc] for doc in by_id], np.arange(len(ids) + 1), np.array(by_id, np.uint16)
        ),
        "tags": Lists(*block.tags.lists()),
        "tokens": Lists(
            [token_name(token).encode() for token in tokens.tolist()],
            np.append(block.starts[tokens], len(block.postings)),
            block.postings,
        ),
        "words": Lists(*block.words.lists()),
    }
    with (
        (folder / segment.make_filename(W3Codec.TERMS_EXT)).open("wb") as terms,
        (folder / segment.make_filename(W3Codec.POSTS_EXT)).open("wb") as postings,
    ):
        write_postings(StructFile(terms), postings, lists_of_field)
    return segment


def read_segment(
    storage: FileStorage, segment: W3Segment, vectors: Floats, m: int, analyser: Analyser
) -> DocumentBatch:
    """Decode a whole segment, deleted documents included."""
    size, dim = vectors.shape
    with closing(SegmentReader(storage, schema(dim), segment)) as reader:
        stored = [reader.stored_fields(doc) for doc in range(size)]
        ordinals = reader.column_reader("ordinal", translate=False)
        rows, positions = [np.empty(0, np.int32)], [np.empty(0, np.int32)]
        for term, docs in _read_postings(reader, "tokens"):
            rows.append(docs)
            positions.append(np.full(len(docs), int(term[1:]), np.int32))
        cells = (np.concatenate(rows), np.concatenate(positions))
        has_contents = any(len(record) > 1 for record in stored)
        return DocumentBatch(
            [record["id"] for record in stored],
            vectors,
            coo_matrix((np.ones(len(cells[0]), np.int32), cells), shape=(size, m)).tocsr(),
            _read_terms(reader, "words", size),
            _read_terms(reader, "tags", size),
            np.frombuffer(b"".join(ordinals), "<i8"),
            [_content(record, analyser) for record in stored] if has_contents else None,
        )


def _write_stored(file: StructFile, ids: list[bytes], contents: Contents) -> None:
    writer = columns.VarBytesColumn().writer(file)
    for doc, name in enumerate(ids):
        record = {"id": name.decode()}
        if contents.size:
            for field, value in zip(_CONTENT_FIELDS, contents.stored(doc)[:3], strict=True):
                if value:
                    record[field] = value.decode(errors="surrogatepass")
        pickled = pickle.dumps(record, 2)
        is_short = len(pickled) < _COMPRESSED_FROM
        writer.add(doc, _zlib_stream(pickled) if is_short else zlib.compress(pickled, 1))
    writer.finish(len(ids))


def _content(record: dict[str, str], analyser: Analyser) -> Content:
    text, numbers, metadata = (
        record.get(field, "").encode(errors="surrogatepass") for field in _CONTENT_FIELDS
    )
    return Content.from_stored(text, numbers, metadata, analyser)


def _zlib_stream(content: bytes) -> bytes:
    """One uncompressed block (RFC 1950 and 1951). zlib takes far longer just to set itself up."""
    header = struct.pack("<3sHH", b"\x78\x01\x01", len(content), len(content) ^ 0xFFFF)
    return header + content + zlib.adler32(content).to_bytes(4, "big")


def _read_postings(reader: SegmentReader, field: str) -> Iterator[tuple[bytes, Any]]:
    terms = reader._terms
    if field not in terms.indexed_field_names():
        return
    for (term_field, term), info in terms.items_from(field, b""):
        if term_field != field:
            return
        matcher = reader.codec().postings_reader(terms._postfile, info, reader.schema[field].format)
        chunks = []
        while matcher.is_active():
            matcher._read_data()
            chunks.append(np.cumsum(matcher._data[0], dtype=np.int32))
            matcher._next_block()
        yield term, np.concatenate(chunks)


def _read_terms(reader: SegmentReader, field: str, size: int) -> list[list[str]]:
    terms_of_docs: list[list[str]] = [[] for _ in range(size)]
    for term, docs in _read_postings(reader, field):
        text = term.decode()
        for doc in docs.tolist():
            terms_of_docs[doc].append(text)
    return terms_of_docs
