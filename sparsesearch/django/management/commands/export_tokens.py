import json
import secrets
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from sparsesearch.arrays import unit_vector
from sparsesearch.django import commands
from sparsesearch.django.collections import Collection
from sparsesearch.django.indexes import LiveIndex, ensure_index
from sparsesearch.django.models import printable
from sparsesearch.errors import InvalidInputError
from sparsesearch.mapping import token_name

FORMAT_VERSION = 1


class Command(commands.Command):
    help = "Write the map, then each document's id, tokens and text, as JSON Lines."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--collection", metavar="NAME", help=commands.collection_help())
        parser.add_argument(
            "--out", metavar="FILE", type=Path, help="Where to write (default: standard output)."
        )
        parser.add_argument(
            "--vectors", action="store_true", help="Add each unit vector, for an exact re-rank."
        )

    def handle(self, *args: Any, out: Path | None, vectors: bool, **options: Any) -> None:
        collection = commands.chosen_collection(options["collection"])
        if out and out.exists() and not out.is_file():
            raise InvalidInputError(f"{out} is not a regular file.")
        if out and not out.parent.is_dir():
            raise InvalidInputError(f"The folder {out.parent} does not exist.")
        records = _records(collection, ensure_index(collection.name), with_vectors=vectors)
        lines = (json.dumps(record, separators=(",", ":")) + "\n" for record in records)
        if out:
            documents = _replace(out.resolve(), lines) - 1
            self.note(f"Wrote the map and {documents:,} documents to {out}.")
        else:
            for line in lines:
                self.stdout.write(line)


def _records(
    collection: Collection, live: LiveIndex, *, with_vectors: bool
) -> Iterator[dict[str, Any]]:
    index = live.index
    yield {
        "format": FORMAT_VERSION,
        "collection": collection.name,
        "options": live.parameters.options,
        "map": index.mapping.state(),
        "centre": None if index.centre is None else index.centre.tolist(),
    }
    refused = set(live.generation.refusals.values_list("document_id", flat=True))
    # From the database, because an index keeps folded words and not the text itself.
    for part in collection.documents(live.parameters):
        for row, vector in enumerate(part.vectors):
            if refused and printable(part.ids[row]) in refused:
                continue
            record = {
                "id": part.ids[row],
                "tokens": [token_name(position) for position in index.tokens(vector).tolist()],
                "text": "" if part.texts is None else part.texts[row],
                "tags": [] if part.tags is None else list(part.tags[row]),
                "ordinal": 0 if part.ordinals is None else int(part.ordinals[row]),
            }
            if with_vectors:
                record["vector"] = unit_vector(vector, index.dim).astype(float).round(8).tolist()
            yield record


def _replace(path: Path, lines: Iterable[str]) -> int:
    """Write the file whole or not at all, and return how many lines it has."""
    partial = path.with_name(f".export-{secrets.token_hex(4)}.partial")
    try:
        with partial.open("x", encoding="ascii", newline="\n") as file:
            count = sum(1 for line in lines if file.write(line))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return count
