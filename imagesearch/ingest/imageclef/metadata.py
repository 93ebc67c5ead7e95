"""The data set's XML records, one for each image."""

import json
import re
import sqlite3
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import ElementTree

from imagesearch.ingest.catalogue.table import Credit, clean_credit
from imagesearch.ingest.scan.files import open_file

MAX_RECORD_BYTES = 1_000_000
# ValueError covers what defusedxml forbids, LookupError an unknown encoding.
_BROKEN_XML = (ParseError, ValueError, LookupError)
_BROKEN_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
# Template and parameter names, link brackets, quotes for emphasis, and HTML tags.
_WIKI_MARKUP = re.compile(r"\{\{[^{}|]*(?=\|)|\|[\w ]{1,30}=|[{}\[\]|]|'{2,}|={2,}|</?\w[^<>]*>")
_FILE_SUFFIX = re.compile(r"\.(jpe?g|png|gif|svg|tiff?)$", re.IGNORECASE)


class Record(NamedTuple):
    id: str
    file: str
    credit: Credit


def parse_record(data: bytes) -> Record:
    """Read one catalogue record. Raises ValueError with the cause."""
    if len(data) > MAX_RECORD_BYTES:
        raise ValueError(f"it is over the limit of {MAX_RECORD_BYTES // 10**6} MB")
    try:
        root = ElementTree.fromstring(data.lstrip())
    except _BROKEN_XML as error:
        raise ValueError(str(error)) from error
    if (image := next(root.iter("image"), None)) is None:
        raise ValueError("it has no <image> element")
    languages = sorted(image.findall("text"), key=lambda text: text.get(_LANGUAGE) != "en")
    parts = [
        *(
            part
            for text in languages
            for tag in ("caption", "description", "comment")
            for part in text.findall(tag)
        ),
        *image.findall("comment"),
    ]
    captions = dict.fromkeys(filter(None, map(_plain, parts)))
    credit = {
        "title": _FILE_SUFFIX.sub("", _text(image.find("name"))).replace("_", " "),
        "caption": " · ".join(captions),
        "licence": _text(image.find("license")),
    }
    return Record(image.get("id", "").strip(), image.get("file", "").strip(), clean_credit(credit))


def _text(element: Element | None) -> str:
    return "" if element is None else "".join(element.itertext()).strip()


def _plain(element: Element) -> str:
    text = _text(element)
    if text.startswith("(") and text.endswith(")") and text.count("(") == 1:
        text = text[1:-1]  # upload comments come in brackets
    return " ".join(_WIKI_MARKUP.sub(" ", text).split())


class Catalogue:
    """All records, in a temporary database because there are a quarter of a million."""

    def __init__(self) -> None:
        # With an empty name SQLite spills to a file of its own, which it removes.
        self._database = sqlite3.connect("")
        self._database.execute("CREATE TABLE record (file, name, id, credit)")
        for column in ("file", "name", "id"):
            self._database.execute(f"CREATE INDEX by_{column} ON record ({column})")
        self.size = 0

    def close(self) -> None:
        self._database.close()

    def read(self, file: Path) -> Iterator[tuple[str, str]]:
        """Take in an XML file or a ZIP of them. Yields each member's name and problem, or ""."""
        try:
            with open_file(file) as opened:
                if file.suffix.lower() == ".zip":
                    yield from self._read_zip(opened)
                else:
                    yield "", self._add(file.name, opened)
        except _BROKEN_ZIP as error:
            yield "", str(error)

    def _read_zip(self, file: IO[bytes]) -> Iterator[tuple[str, str]]:
        with zipfile.ZipFile(file) as archive:
            for entry in archive.infolist():
                name = PurePosixPath(entry.filename).name
                if name.lower().endswith(".xml") and not name.startswith("._"):
                    try:
                        with archive.open(entry) as member:
                            problem = self._add(name, member)
                    except _BROKEN_ZIP as error:
                        problem = str(error)
                    yield entry.filename, problem

    def _add(self, name: str, file: IO[bytes]) -> str:
        try:
            record = parse_record(file.read(MAX_RECORD_BYTES + 1))
        except ValueError as error:
            return str(error)
        tail, file_name, _ = _keys(record.file)
        number = _key(record.id) if record.id else _keys(name)[2]
        row = (tail, file_name, number, json.dumps(record.credit))
        self._database.execute("INSERT INTO record VALUES (?, ?, ?, ?)", row)
        self.size += 1
        return ""

    def find(self, path: str) -> Credit:
        """Find the record that names this file, or else the one whose id is the file's stem."""
        for column, key in zip(("file", "name", "id"), _keys(path), strict=True):
            query = f"SELECT credit FROM record WHERE {column} = ? LIMIT 1"
            if row := self._database.execute(query, [key]).fetchone():
                return dict(json.loads(row[0]))
        return {}


def _keys(path: str) -> tuple[bytes, bytes, bytes]:
    """List the names of a file: "1/10.jpg", "10.jpg" and "10" for "images/1/10.jpg"."""
    parts = path.replace("\\", "/").split("/")
    return _key("/".join(parts[-2:])), _key(parts[-1]), _key(parts[-1].rsplit(".", 1)[0])


def _key(text: str) -> bytes:
    return text.lower().encode(errors="replace")
