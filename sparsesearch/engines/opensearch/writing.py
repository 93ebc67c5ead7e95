"""Bulk writes, with retries and a check of each item's result."""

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
    TooLargeError,
    UnseenIndexError,
    failure,
)
from sparsesearch.errors import DocumentRefusedError, SparseSearchError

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
    """Carry out the actions and make them searchable, then name any that were refused."""
    refused: dict[str, str] = {}
    _send_all(client, handle, actions, refused)
    path = f"/{handle}/_refresh"
    client.request("POST", path, expect="_shards", background=True, check=_require_refreshed)
    if refused:
        raise DocumentRefusedError(refused)


def _send_all(
    client: Client, handle: str, actions: Iterable[Action], refused: dict[str, str]
) -> None:
    for chunk in _chunks(client, actions):
        try:
            _send(client, handle, chunk, refused)
        except TooLargeError as error:
            if len(chunk) > 1:
                size = sum(len(action.lines) for action in chunk)
                client.bulk_bytes = min(client.bulk_bytes, size // 2)
                _send_all(client, handle, chunk, refused)
            elif chunk[0] == deletion(chunk[0].id):  # a few bytes, so no document is at fault
                raise
            else:
                refused[chunk[0].id] = str(error)


def _chunks(client: Client, actions: Iterable[Action]) -> Iterator[list[Action]]:
    chunk: list[Action] = []
    size = 0
    for action in actions:
        if chunk and size + len(action.lines) > client.bulk_bytes:
            yield chunk
            chunk, size = [], 0
        chunk.append(action)
        size += len(action.lines)
    if chunk:
        yield chunk


def _send(client: Client, handle: str, actions: list[Action], refused: dict[str, str]) -> None:
    """Send one bulk request, and retry the items that failed for a transient reason."""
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
            "POST", f"/{handle}/_bulk", body, expect="items", params=params, background=True
        )
        retries = []
        for action, error in _failures(actions, answer["items"]):
            if isinstance(error, BusyError | IncompleteError):
                retries.append((action, error))
            elif isinstance(error, RefusedError):
                refused[action.id] = str(error)
            else:
                raise error
        if not retries:
            return
        if any(isinstance(error, UnseenIndexError) for _, error in retries):
            client.require_index(handle)
        actions = [action for action, _ in retries]
        pause = next(waits, None)
        if pause is None:
            raise retries[0][1]
        time.sleep(pause)


def _failures(
    actions: list[Action], items: list[Json]
) -> Iterator[tuple[Action, SparseSearchError]]:
    for action, item in zip(actions, items, strict=True):
        (outcome,) = item.values()
        if "error" in outcome:  # deleting an unknown id has status 404, but no error
            yield action, failure(outcome["status"], outcome["error"])


def _require_refreshed(answer: Json) -> None:
    if answer["_shards"]["failed"]:
        raise IncompleteError("An OpenSearch shard could not make the changes searchable.")
