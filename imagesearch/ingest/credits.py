"""Titles and credits from tables that lie beside the pictures."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any

from imagesearch.downloads.cells import split_keywords, unescape_formula
from imagesearch.library.layers import TEXT_FIELDS
from imagesearch.metadata.date_column import read_date_column
from imagesearch.metadata.values import clean_text, merge_keywords
from imagesearch.paths import folders_above, to_readable, to_real
from imagesearch.web_addresses import is_web_address
from searchtables import Row, read_table
from sparsesearch.errors import InvalidInputError

# Some of the text fields in TEXT_FIELDS, "keywords" (a list) and "taken_at" (a time or None).
Credit = dict[str, Any]


# Headings without spaces or punctuation. Where a table has several, the earliest here wins.
_HEADINGS = {
    "file": ["file", "filename", "path", "filepath", "sourcefile", "image", "photo", "name"],
    "title": ["title", "headline"],
    "caption": ["caption", "description"],
    "author": ["author", "creator", "artist", "photographer", "credit"],
    "licence": ["licence", "license", "rights", "copyright"],
    "source_url": ["sourceurl", "url", "link", "source"],
    "keywords": ["keywords", "keyword", "tags", "subject", "subjects"],
    "taken_at": [
        "date",
        "datetaken",
        "taken",
        "takenat",
        "capturedate",
        "datetimeoriginal",
        "year",
    ],
}
_USUAL_NAMES = ("credits", "titles", "captions", "metadata")
_ROWS_ABOVE_HEADER = 20


def clean_credit(credit: Credit) -> Credit:
    """Values that every database stores and that are safe to show and to link to."""
    cleaned = credit | {
        field: clean_text(credit[field]) for field in TEXT_FIELDS if field in credit
    }
    if isinstance(keywords := cleaned.get("keywords"), str):
        keywords = split_keywords(keywords)
    if keywords is not None:
        cleaned["keywords"] = merge_keywords(keywords)
    if "source_url" in cleaned and not is_web_address(cleaned["source_url"]):
        cleaned["source_url"] = ""
    return cleaned


def may_hold_credits(path: str) -> bool:
    name = path[path.rfind("/") + 1 :].lower()
    return name.endswith((".csv", ".tsv")) or name.removesuffix(".xlsx") in _USUAL_NAMES


@dataclass(slots=True)
class _Entry:
    table: str
    line: int
    file: str
    credit: Credit
    used: bool = False


class Credits:
    """The rows of some tables under `root`. Each applies to its own folder and those below."""

    def __init__(self, root: Path, tables: Iterable[str], warn: Callable[[str], None]) -> None:
        self._root = root
        self._warn = warn
        self._folders: dict[str, dict[str, _Entry]] = {}
        # Tables that could not be read, whose earlier credits should be kept.
        self.unreadable: set[str] = set()
        for table in sorted(tables):
            try:
                self._read(table)
            except InvalidInputError as error:
                self.unreadable.add(table)
                warn(f"No credits were taken from {error}")
            except OSError as error:
                self.unreadable.add(table)
                warn(f"No credits were taken from {to_readable(table)}: {error.strerror}")

    def __bool__(self) -> bool:
        return bool(self._folders)

    def find(self, path: str) -> Credit:
        """The row for a picture from the nearest table, by path or else by name alone."""
        for folder in reversed(["", *folders_above(path)] if self else []):
            if entry := self._find_in(folder, path.removeprefix(folder).lstrip("/")):
                entry.used = True
                return entry.credit
        return {}

    def warn_of_unused_rows(self) -> None:
        tables: dict[str, list[_Entry]] = {}
        for entries in self._folders.values():
            for entry in entries.values():
                tables.setdefault(entry.table, []).append(entry)
        for table, rows in tables.items():
            unused = [entry for entry in rows if not entry.used]
            # A table that matches nothing is most likely about something else.
            if unused and (len(unused) < len(rows) or _has_usual_name(table)):
                self._warn(
                    f"{table}: no picture was found for {len(unused):,} of {len(rows):,} rows, "
                    f"first for “{unused[0].file}” on line {unused[0].line}."
                )

    def _find_in(self, folder: str, path: str) -> _Entry | None:
        if not (entries := self._folders.get(folder)):
            return None
        readable = unicodedata.normalize("NFC", to_readable(path))
        keys = [readable]
        name = path.rpartition("/")[2]
        if name != path and not (self._root / to_real(folder) / to_real(name)).exists():
            keys.append(readable.rpartition("/")[2])
        keys += [key.rpartition(".")[0] for key in keys]
        for key in keys:
            if entry := entries.get(key) or entries.get(key.casefold()):
                return entry
        return None

    def _read(self, path: str) -> None:
        name, file = to_readable(path), self._root / to_real(path)
        table = read_table(file, name)
        position, columns = _find_header(table.rows)
        if not columns:
            if _has_usual_name(name):
                raise InvalidInputError(
                    f"{name}: it needs a header with “file” and one or more of "
                    "title, caption, author, licence, source, keywords and date."
                )
            return
        if table.guessed_encoding:
            self._warn(
                f"{name} is not UTF-8 and was read as {table.guessed_encoding}. "
                "If its accents look wrong, save it as UTF-8 and scan again."
            )
        file_column = columns.pop("file")
        header, not_links = table.rows[position], []
        entries: dict[str, _Entry] = {}
        dates = self._dates(name, table.rows[position:], columns.pop("taken_at", None))
        for row in table.rows[position + 1 :]:
            if not row.cell(file_column) or row.cells == header.cells:
                continue
            if any(row.cells[len(header.cells) :]):
                self._warn(
                    f"{name}: line {row.line} was left out, as it has more cells than the header. "
                    "Put quotes around text with commas."
                )
                continue
            given = {field: unescape_formula(row.cell(column)) for field, column in columns.items()}
            credit = clean_credit(given) | ({"taken_at": dates.get(row.line)} if dates else {})
            entry = _Entry(name, row.line, row.cell(file_column), credit)
            if given.get("source_url") and not entry.credit["source_url"]:
                not_links.append(row.line)
            earlier = entries.setdefault(_relative(entry.file, file.parent), entry)
            if earlier.credit != entry.credit:
                self._warn(f"{name}: line {row.line} repeats the file of line {earlier.line}.")
        if not_links:
            self._warn(
                f"{name}: sources that do not start with http:// or https:// were left out, "
                f"first on line {not_links[0]}."
            )
        # Case matters only where it tells two rows apart.
        folded = {key.casefold(): entry for key, entry in entries.items()}
        folder = path.rpartition("/")[0]
        self._folders[folder] = folded | entries | self._folders.get(folder, {})

    def _dates(self, name: str, rows: list[Row], column: int | None) -> dict[int, datetime]:
        """The date on each line below the header, which is the first of `rows`."""
        if column is None:
            return {}
        cells = {row.line: row.cell(column) for row in rows if row.cells != rows[0].cells}
        dates, problems = read_date_column(cells)
        for problem in problems:
            self._warn(f"{name}: {problem}")
        return dates


def _has_usual_name(path: str) -> bool:
    return PurePosixPath(path).stem.lower() in _USUAL_NAMES


def _find_header(rows: list[Row]) -> tuple[int, dict[str, int]]:
    """The header's position and the column of each field; no columns if there is no header."""
    for position, row in enumerate(rows[:_ROWS_ABOVE_HEADER]):
        headings = [re.sub(r"[\W_]", "", cell).lower() for cell in row.cells]
        columns = {
            field: headings.index(found[0])
            for field, names in _HEADINGS.items()
            if (found := [name for name in names if name in headings])
        }
        # A date beside a name could be a table about anything.
        has_credits = columns.keys() - {"file", "taken_at"} or "name" not in headings
        if "file" in columns and len(columns) > 1 and has_credits:
            return position, columns
    return 0, {}


def _relative(written: str, folder: Path) -> str:
    """A path as typed on any system, relative to the table's folder."""
    path = PurePosixPath(unicodedata.normalize("NFC", written).replace("\\", "/"))
    if path.is_relative_to(folder):
        return str(path.relative_to(folder))
    return path.name if re.match(r"/|[A-Za-z]:/", str(path)) else str(path)
