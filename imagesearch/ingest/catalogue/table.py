"""Read one credits table into a record for each row."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from imagesearch.downloads.cells import split_keywords, unescape_formula
from imagesearch.ingest.catalogue import names
from imagesearch.ingest.catalogue.columns import (
    FILE,
    IDENTIFIER,
    LEFT_OUT,
    OWN_HEADING,
    Column,
    find_header,
    read_columns,
)
from imagesearch.library.layers import CATALOGUE_FIELDS, TEXT_FIELDS
from imagesearch.metadata.date_column import read_date_column
from imagesearch.metadata.values import clean_text, merge_keywords
from imagesearch.web_addresses import is_web_address
from searchtables import Row, read_table

# Values for some fields of a picture, by their names.
Credit = dict[str, Any]

_USUAL_NAMES = ("credits", "titles", "captions", "metadata", "catalogue", "catalog")
# DSpace and Omeka put these between the values of one cell.
_BETWEEN_VALUES = re.compile(r"\|\||\^\^")
_AUTHORITY = re.compile(r"::[^:]+::-?\d+$")  # DSpace's key of a name, and its confidence.


def clean_credit(credit: Credit) -> Credit:
    """Make values that every database stores and that are safe to show and to link to."""
    texts = (name for name in (*TEXT_FIELDS, *CATALOGUE_FIELDS, "place") if name in credit)
    cleaned = credit | {name: clean_text(credit[name]) for name in texts}
    if isinstance(keywords := cleaned.get("keywords"), str):
        keywords = split_keywords(keywords)
    if keywords is not None:
        cleaned["keywords"] = merge_keywords(keywords)
    if "source_url" in cleaned and not is_web_address(cleaned["source_url"]):
        cleaned["source_url"] = ""
    return cleaned


def may_hold_credits(path: str) -> bool:
    name = path[path.rfind("/") + 1 :].lower()
    return name.endswith((".csv", ".tsv", ".xlsx")) and not name.startswith("~$")  # Excel's lock.


def has_usual_name(path: str) -> bool:
    return PurePosixPath(path).stem.lower() in _USUAL_NAMES


@dataclass(slots=True)
class Record:
    """A row: the pictures that it may be about, and what it says of them."""

    line: int
    label: str
    files: list[str]
    identifiers: list[str]
    credit: Credit
    used: bool = False
    is_repeat: bool = False  # An earlier row names the same picture.


@dataclass
class CreditsTable:
    name: str
    columns: list[Column]
    records: list[Record] = field(default_factory=list)

    def used_as(self, use: str) -> list[Column]:
        """List the columns with a use, those that staff chose first."""
        return sorted((c for c in self.columns if c.use == use), key=lambda c: not c.is_chosen)

    @property
    def looks_like_catalogue(self) -> bool:
        """Whether it is surely about pictures, so that it is worth a warning if it matches none."""
        uses = {column.use for column in self.columns if not column.is_vague}
        return has_usual_name(self.name) or len(uses - {LEFT_OUT, "taken_at"}) > 1

    @property
    def can_match(self) -> bool:
        """Whether it names pictures. A date beside a name could be a table about anything."""
        keys = [column for column in self.columns if column.use == FILE or column.is_identifier]
        told = {column.use for column in self.columns} - {FILE, IDENTIFIER, LEFT_OUT, "taken_at"}
        return bool(keys) and (bool(told) or any(c.heading.lower() != "name" for c in keys))


def read_credits_table(
    file: Path, name: str, chosen: Mapping[str, str], warn: Callable[[str], None]
) -> CreditsTable:
    """Read a table, with staff's `chosen` uses of columns. Raises InvalidInputError or OSError."""
    read = read_table(file, name)
    position = find_header(read.rows, chosen)
    header = read.rows[position]
    body = [row for row in read.rows[position + 1 :] if row.cells != header.cells]
    table = CreditsTable(name, read_columns(header, body, chosen))
    if not table.can_match:
        return table
    if read.guessed_encoding:
        warn(
            f"{name} is not UTF-8 and was read as {read.guessed_encoding}. "
            "If its accents look wrong, save it as UTF-8 and scan again."
        )
    if read.guessed_sheet:
        warn(f"{name}: only its longest sheet, “{read.guessed_sheet}”, was read.")
    reader, not_links, dates = _RowReader(table, file.parent), [], {}
    for row in body:
        if not (record := reader.record(row)):
            continue
        if any(row.cells[len(header.cells) :]):
            warn(
                f"{name}: line {row.line} was left out, as it has more cells than the header. "
                "Put quotes around text with commas."
            )
            continue
        table.records.append(record)
        dates[row.line] = next(iter(reader.values(row, "taken_at")), "")
        if reader.values(row, "source_url") and not record.credit["source_url"]:
            not_links.append(row.line)
    read_dates, problems = read_date_column(dates)
    for record in table.records:
        if date := read_dates.get(record.line):
            record.credit |= {name: value for name, value in date._asdict().items() if value}
    for problem in problems:
        warn(f"{name}: {problem}")
    if not_links:
        warn(
            f"{name}: sources that do not start with http:// or https:// were left out, "
            f"first on line {not_links[0]}."
        )
    return table


class _RowReader:
    def __init__(self, table: CreditsTable, folder: Path) -> None:
        self._folder = folder
        self._columns = {use: table.used_as(use) for use in {each.use for each in table.columns}}
        identifiers = (column for column in table.columns if column.is_identifier)
        self._identifiers = sorted(identifiers, key=lambda column: column.rank)
        self._is_catalogue = table.looks_like_catalogue

    def values(self, row: Row, use: str) -> list[str]:
        return _values(row, self._columns.get(use, ()))

    def record(self, row: Row) -> Record | None:
        """Read a row, apart from its date. None if it names no picture."""
        cells = {c.position: row.cell(c.position) for c in self._columns.get(FILE, ())}
        written = list(filter(None, cells.values()))
        # A row that names its file is about no other. An address may have a name of its own.
        names_its_file = any(
            cells[column.position] and not (column.is_vague or "://" in cells[column.position])
            for column in self._columns.get(FILE, ())
        )
        identifiers = [] if names_its_file else self._identifiers_of(row)
        if not (written or identifiers):
            return None
        files = [key for cell in written for key in names.file_keys(cell, self._folder)]
        return Record(row.line, [*identifiers, *written][0], files, identifiers, self._credit(row))

    def _identifiers_of(self, row: Row) -> list[str]:
        """List a row's identifiers. Any table has an "id" of 1, 2, 3, as any folder has 1.jpg."""
        return [
            value
            for column in self._identifiers
            for value in _values(row, [column])
            if self._is_catalogue or not (column.is_vague and value.isdigit())
        ]

    def _credit(self, row: Row) -> Credit:
        credit: Credit = {}
        for use, columns in self._columns.items():
            if use == "keywords":
                credit[use] = _keywords(row, columns)
            elif use == "source_url":
                credit[use] = next(filter(is_web_address, _values(row, columns)), "")
            elif use == OWN_HEADING:
                credit["details"] = _details(row, columns)
            elif use not in (FILE, LEFT_OUT, "taken_at"):
                credit[use] = "; ".join(_values(row, columns))
        return clean_credit(credit)


def _values(row: Row, columns: Sequence[Column]) -> list[str]:
    """List the different values that a row has in some columns."""
    cells = (unescape_formula(row.cell(column.position)) for column in columns)
    parts = (part.strip() for cell in cells for part in _BETWEEN_VALUES.split(cell))
    return list(dict.fromkeys(_AUTHORITY.sub("", part) for part in parts if part))


def _keywords(row: Row, columns: Sequence[Column]) -> list[str]:
    """List a row's keywords. Where a table has another way to give several, commas part none."""
    keys = [column.key for column in columns]
    keywords = []
    for column in columns:
        values = _values(row, [column])
        are_single = len(values) > 1 or keys.count(column.key) > 1 or column.heading[:3] == "dc."
        for value in values:
            keywords += split_keywords(f"{value};" if are_single else value)
    return keywords


def _details(row: Row, columns: Sequence[Column]) -> list[list[str]]:
    by_heading = defaultdict(list)
    for column in columns:
        by_heading[column.heading].append(column)
    values = {heading: "; ".join(_values(row, same)) for heading, same in by_heading.items()}
    return [[heading, text] for heading, value in values.items() if (text := clean_text(value))]
