"""Writing documents to one generation, skipping and recording those that the index refuses."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from sparsesearch import Index
from sparsesearch.django.collections import Collection, Documents
from sparsesearch.django.locks import write_transaction
from sparsesearch.django.models import Generation, Refusal, printable
from sparsesearch.django.paging import chunks
from sparsesearch.errors import DocumentRefusedError, InvalidInputError


class Writer:
    def __init__(self, collection: Collection, generation: Generation, index: Index) -> None:
        self.collection = collection
        self.generation = generation
        self.index = index
        self._changed: list[str] = []
        self._refused: dict[str, str] = {}

    def add(self, part: Documents) -> None:
        self._changed += [*part.ids, *part.refused]
        if part.refused:
            self._refuse(DocumentRefusedError(dict(part.refused)))
        while len(part.ids):
            try:
                self.index.add(
                    part.ids,
                    part.vectors,
                    part.texts,
                    tags=part.tags,
                    ordinals=part.ordinals,
                    numbers=part.numbers,
                    metadata=part.metadata,
                )
            except DocumentRefusedError as error:
                kept = [n for n, id_ in enumerate(part.ids) if id_ not in error.refused]
                if len(kept) == len(part.ids):
                    raise
                self._refuse(error)
                part = _select(part, kept)
            else:
                return

    def delete(self, ids: Iterable[str]) -> None:
        for id_ in ids:
            self._changed.append(id_)
            self._remove(id_)

    def commit(self) -> None:
        try:
            self.index.commit()
        except DocumentRefusedError as error:  # The engine has stored all the others.
            self._refuse(error)
            self.index.commit()
        self._record_refusals()
        self._changed, self._refused = [], {}

    def _refuse(self, error: DocumentRefusedError) -> None:
        self._refused |= error.refused
        for id_ in error.refused:
            self._remove(id_)  # Otherwise searches would find its old version.

    def _remove(self, id_: str) -> None:
        with suppress(InvalidInputError):  # An id that is not valid was never stored.
            self.index.delete([id_])

    def _record_refusals(self) -> None:
        known = self.generation.refusals
        if not self._refused and not known.exists():
            return
        with write_transaction():
            for ids in chunks(self._changed):
                known.filter(document_id__in=[printable(id_) for id_ in ids]).delete()
            for ids in chunks(self._refused):
                names = self.collection.document_names(ids)
                known.bulk_create(
                    Refusal(
                        generation=self.generation,
                        document_id=printable(id_),
                        name=printable(names.get(id_) or f"Document {id_}"),
                        cause=printable(self._refused[id_]),
                    )
                    for id_ in ids
                )


def _select(part: Documents, positions: list[int]) -> Documents:
    def some(values: Sequence[Any] | None) -> Any:
        return None if values is None else [values[position] for position in positions]

    return Documents(
        some(part.ids),
        some(part.vectors),  # type: ignore[arg-type]
        some(part.texts),
        some(part.tags),
        some(part.ordinals),
        some(part.numbers),
        some(part.metadata),
    )
