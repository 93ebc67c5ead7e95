"""Find a picture's row among the credits tables of its folder and those above."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from imagesearch.ingest.catalogue import names
from imagesearch.ingest.catalogue.columns import LEFT_OUT
from imagesearch.ingest.catalogue.table import (
    Credit,
    CreditsTable,
    Record,
    has_usual_name,
    read_credits_table,
)
from imagesearch.paths import folders_above, to_readable, to_real
from sparsesearch.errors import InvalidInputError

MAPPING_ADVICE = "Staff can choose what each column is on the source’s page in the admin."
_MOST_COLUMNS_NAMED = 40


class Credits:
    """The rows of some tables under `root`. Each applies to its own folder and those below."""

    def __init__(
        self,
        root: Path,
        tables: Iterable[str],
        warn: Callable[[str], None],
        chosen: Mapping[str, str] | None = None,
    ) -> None:
        """Read the tables. `chosen` holds the uses that staff chose for columns."""
        self._root, self._warn = root, warn
        self._by_file: dict[str, dict[str, Record]] = {}
        self._by_identifier: dict[str, dict[str, Record]] = {}
        self._tables: list[CreditsTable] = []
        # A table's faults are told only once it proves to be about pictures.
        self._faults: dict[str, list[str]] = defaultdict(list)
        # Tables that could not be read, whose earlier credits should be kept.
        self.unreadable: set[str] = set()
        for path in sorted(tables):
            name = to_readable(path)
            try:
                note = self._faults[name].append
                self._add(path, read_credits_table(root / to_real(path), name, chosen or {}, note))
            except InvalidInputError as error:
                self._refuse(path, str(error))
            except OSError as error:
                self._refuse(path, f"{name}: {error.strerror}")

    def __bool__(self) -> bool:
        return bool(self._by_file)

    @property
    def tables(self) -> list[CreditsTable]:
        """The tables that look like catalogues, or have matched a picture so far."""
        return [each for each in self._tables if each.looks_like_catalogue or _has_matched(each)]

    def count_matching_tables(self) -> int:
        return sum(map(_has_matched, self._tables))

    def find(self, path: str) -> Credit:
        """Get the row for a picture from the nearest table: by its path, name or identifier."""
        folders = ["", *folders_above(path)][::-1] if self else []
        for find_in in (self._find_file, self._find_identifier):
            for folder in folders:
                if record := find_in(folder, path.removeprefix(folder).lstrip("/")):
                    record.used = True
                    return record.credit
        return {}

    def report(self, *, all_pictures: bool, advice: str = MAPPING_ADVICE) -> None:
        """Warn of what was not used. Of rows too, if `all_pictures` have been looked up."""
        for table in self.tables:
            for fault in self._faults[table.name]:
                self._warn(fault)
            unused = [record for record in table.records if not (record.used or record.is_repeat)]
            if not table.can_match:
                self._warn(
                    f"No credits were taken from {table.name}: it needs a header with “file” or "
                    f"“identifier”, beside others such as title, maker and date. {advice}"
                )
            elif unused and all_pictures:
                self._warn(
                    f"{table.name}: no picture was found for {len(unused):,} of "
                    f"{len(table.records):,} rows, first for “{unused[0].label[:200]}” on line "
                    f"{unused[0].line}."
                )
            if _has_matched(table) and (left_out := _name_left_out(table)):
                self._warn(f"{table.name}: {left_out}, in case of private data. {advice}")

    def _refuse(self, path: str, cause: str) -> None:
        self.unreadable.add(path)
        # A folder may hold workbooks about anything, and large or protected ones among them.
        if has_usual_name(path) or not path.lower().endswith(".xlsx") or "limit" in cause:
            self._warn(f"No credits were taken from {cause}")

    def _add(self, path: str, table: CreditsTable) -> None:
        self._tables.append(table)
        if not table.can_match:
            if has_usual_name(path):  # Its header may have been deleted by mistake.
                self.unreadable.add(path)
            return
        files = self._index(table, "file", lambda record: record.files)
        # Case matters only where it tells two rows apart.
        files = {key.casefold(): record for key, record in files.items()} | files
        folder = path.rpartition("/")[0]
        self._by_file[folder] = files | self._by_file.get(folder, {})
        identifiers = self._index(table, "identifier", _identifier_keys)
        self._by_identifier[folder] = identifiers | self._by_identifier.get(folder, {})

    def _index(
        self, table: CreditsTable, what: str, keys_of: Callable[[Record], list[str]]
    ) -> dict[str, Record]:
        """Map keys to the first row that has them. Every row's first key goes before any second."""
        keyed = [(record, keys) for record in table.records if (keys := keys_of(record))]
        index: dict[str, Record] = {}
        for record, keys in keyed:
            index.setdefault(keys[0], record)
        for record, keys in keyed:
            owners = [index.setdefault(key, record) for key in keys]
            record.is_repeat = all(owner is not record for owner in owners)
            if record.is_repeat and owners[0].credit != record.credit:
                self._faults[table.name].append(
                    f"{table.name}: line {record.line} repeats the {what} of line {owners[0].line}."
                )
        return index

    def _find_file(self, folder: str, path: str) -> Record | None:
        if not (records := self._by_file.get(folder)):
            return None
        readable = unicodedata.normalize("NFC", to_readable(path))
        keys = [readable]
        name = path.rpartition("/")[2]
        if name != path and not (self._root / to_real(folder) / to_real(name)).exists():
            keys.append(readable.rpartition("/")[2])
        keys += [key.rpartition(".")[0] for key in keys]
        for key in keys:
            if record := records.get(key) or records.get(key.casefold()):
                return record
        return None

    def _find_identifier(self, folder: str, path: str) -> Record | None:
        if not (records := self._by_identifier.get(folder)):
            return None
        for each in names.identifiers_in(to_readable(path.rpartition("/")[2])):
            if record := records.get(each) or records.get(names.identifier_key(each)):
                return record
        return None


def _identifier_keys(record: Record) -> list[str]:
    """List a row's identifiers as they are written, and then without their punctuation."""
    keys = [*map(str.casefold, record.identifiers), *map(names.identifier_key, record.identifiers)]
    return list(filter(None, keys))


def _has_matched(table: CreditsTable) -> bool:
    return any(record.used for record in table.records)


def _name_left_out(table: CreditsTable) -> str:
    """Name the columns that hold anything and were left out without staff saying so."""
    unasked = (each for each in table.used_as(LEFT_OUT) if each.example and not each.is_chosen)
    if not (headings := list(dict.fromkeys(f"“{each.heading}”" for each in unasked))):
        return ""
    listed, more = ", ".join(headings[:_MOST_COLUMNS_NAMED]), len(headings) - _MOST_COLUMNS_NAMED
    if len(headings) == 1:
        return f"the column {listed} was left out"
    return f"the columns {listed}{f' and {more:,} more' if more > 0 else ''} were left out"
