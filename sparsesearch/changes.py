"""Relates pending changes to the stored documents, for `Index.update` and `Index.delete`."""

from collections.abc import Collection, Iterator

from sparsesearch.documents import Row, rows_of
from sparsesearch.engines.base import Engine, Selection
from sparsesearch.errors import DocumentRefusedError
from sparsesearch.pending import Pending, in_chunks

_FETCHED_AT_ONCE = 2000


def require_documents(engine: Engine, pending: Pending, ids: Collection[str]) -> None:
    """Refuse ids that are neither stored nor pending."""
    unknown = {name for name in ids if pending.get(name) is None}
    unknown -= engine.existing(unknown - pending.deleted)
    if unknown:
        reason = "There is no document with this id to update."
        raise DocumentRefusedError({name: reason for name in ids if name in unknown})


def whole_rows(engine: Engine, pending: Pending) -> Iterator[Row]:
    """The pending rows, with the fields that an update keeps read from the engine.

    A commit reads them under the engine's write lock, so it undoes no other writer's change. A
    document that another writer has deleted meanwhile stays deleted.
    """
    if not pending.has_updates:
        yield from pending.rows()
        return
    for rows in in_chunks(pending.rows(), _FETCHED_AT_ONCE):
        updates = {row.id: row for row in rows if row.is_partial}
        yield from (row for row in rows if row.id not in updates)
        for batch in engine.fetch(updates) if updates else ():
            yield from (updates[old.id].over(old) for old in rows_of(batch))


def selected_ids(engine: Engine, pending: Pending, selection: Selection) -> set[str]:
    """The ids that `selection` would select if the pending changes were committed."""
    selected = set(engine.find(selection, engine.count() or 1))
    for row in whole_rows(engine, pending):
        if _matches(row, selection):
            selected.add(row.id)
        else:
            selected.discard(row.id)
    return selected


def _matches(row: Row, selection: Selection) -> bool:
    return (
        all(word in row.words for word in selection.words)
        and all(tag in row.tags for tag in selection.tags)
        and all(any(word.startswith(p) for word in row.words) for p in selection.prefixes)
        and (selection.low is None or row.ordinal >= selection.low)
        and (selection.high is None or row.ordinal <= selection.high)
        and (selection.ids is None or row.id in selection.ids)
        and (selection.any_tags is None or not selection.any_tags.isdisjoint(row.tags))
        and all(
            any(first <= term <= last for term in row.number_terms)
            for first, last in selection.ranges
        )
        and all(any(_matches(row, one) for one in choice) for choice in selection.any_of)
        and not any(_matches(row, unwanted) for unwanted in selection.without)
    )
