"""Bulk writes in which every item is accounted for."""

import json
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sparsesearch.engines.opensearch import layout
from sparsesearch.engines.opensearch.client import Client, Json, pauses
from sparsesearch.engines.opensearch.errors import (
    BusyError,
    IncompleteError,
    RefusedError,
    UnseenIndexError,
    failure,
)
from sparsesearch.errors import EngineUnavailableError

# Well below the 10 MB that the smallest hosted clusters accept.
_REQUEST_BYTES = 4_000_000
_compact = json.JSONEncoder(separators=(",", ":")).encode


class Action(NamedTuple):
    id: str
    lines: str


def deletion(name: str) -> Action:
    return Action(name, f'{{"delete":{{"_id":"{layout.key(name)}"}}}}\n')


def addition(source: Json) -> Action:
    name = source["id"]
    return Action(name, f'{{"index":{{"_id":"{layout.key(name)}"}}}}\n{_compact(source)}\n')


def write(client: Client, handle: str, actions: Iterable[Action]) -> None:
    """Carry out the actions and make them visible to searches."""
    for chunk in _chunks(actions):
        _send(client, handle, chunk)
    path = f"/{handle}/_refresh"
    client.request("POST", path, expect="_shards", patient=True, check=_require_refreshed)


def _chunks(actions: Iterable[Action]) -> Iterator[list[Action]]:
    chunk: list[Action] = []
    size = 0
    for action in actions:
        if chunk and size + len(action.lines) > _REQUEST_BYTES:
            yield chunk
            chunk, size = [], 0
        chunk.append(action)
        size += len(action.lines)
    if chunk:
        yield chunk


def _send(client: Client, handle: str, actions: list[Action]) -> None:
    """Repeat only the items that the cluster put off, with growing pauses."""
    params = {
        # Without this, writing to a deleted index would make an empty one of the same name.
        "require_alias": "true",
        "timeout": f"{int(client.timeout * 1000)}ms",
        "filter_path": "items.*.status,items.*.error",
    }
    waits = pauses(4 * client.timeout)
    while True:
        body = "".join(action.lines for action in actions)
        answer = client.request(
            "POST", f"/{handle}/_bulk", body, expect="items", params=params, patient=True
        )
        put_off = list(_put_off(actions, answer["items"]))
        if not put_off:
            return
        if any(isinstance(error, UnseenIndexError) for _, error in put_off):
            client.require_index(handle)
        actions = [action for action, _ in put_off]
        pause = next(waits, None)
        if pause is None:
            raise put_off[0][1]
        time.sleep(pause)


def _put_off(
    actions: list[Action], items: list[Json]
) -> Iterator[tuple[Action, EngineUnavailableError]]:
    for action, item in zip(actions, items, strict=True):
        (outcome,) = item.values()
        if "error" not in outcome:  # deleting an unknown id has status 404, but no error
            continue
        error = failure(outcome["status"], outcome["error"])
        if isinstance(error, BusyError | IncompleteError):
            yield action, error
        elif isinstance(error, RefusedError):
            raise RefusedError(f"Cannot store the document {action.id!r}. {error}", error.kind)
        else:
            raise error


def _require_refreshed(answer: Json) -> None:
    if answer["_shards"]["failed"]:
        raise IncompleteError("An OpenSearch shard could not make the changes searchable.")
