"""Engine backed by an OpenSearch cluster."""

import math
import os
import re
import secrets
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain

from sparsesearch.arguments import flag, is_number
from sparsesearch.arrays import whole_number
from sparsesearch.engines.base import (
    Candidates,
    Document,
    DocumentBatch,
    Engine,
    Manifest,
    Selection,
    Stats,
    TextMatch,
    TokenQuery,
    bm25_k1,
)
from sparsesearch.engines.opensearch import layout, queries, reading, writing
from sparsesearch.engines.opensearch.bm25 import TextRanker
from sparsesearch.engines.opensearch.candidates import CandidateFinder
from sparsesearch.engines.opensearch.client import Client, Json
from sparsesearch.engines.opensearch.errors import RefusedError, TooLargeError
from sparsesearch.engines.opensearch.target import Target
from sparsesearch.errors import (
    IndexDamagedError,
    IndexExistsError,
    IndexFormatError,
    IndexNotFoundError,
    InvalidInputError,
)

_EVERYTHING = queries.selected(Selection())
_IDS_AT_ONCE = 1000
_NAME_TAKEN = {"resource_already_exists_exception", "invalid_index_name_exception"}  # by an alias


class OpenSearchEngine(Engine):
    """The index or alias `name` in the cluster at `url`.

    `url` lists nodes with commas between them, and may carry `user:password@`. `shards` and
    `replicas` apply when the index is created. A search gives up on a node after `timeout`
    seconds, a write after four times as long.

    An engine stays with the index that it first finds; make a new one to follow a moved alias.
    OpenSearch has no transactions: a write that fails may be partly applied, and repeating it
    completes it.
    """

    matches_prefixes = True
    stores_contents = True

    def __init__(
        self,
        url: str,
        name: str,
        *,
        shards: int = 1,
        replicas: int = 0,
        ca_certs: str | os.PathLike[str] | None = None,
        verify_certs: bool = True,
        timeout: float = 30,
    ) -> None:
        if not (is_number(timeout) and 0 < timeout < math.inf):
            raise InvalidInputError(
                f"timeout must be a number of seconds above 0, not {timeout!r}."
            )
        self.name = _valid_name(name)
        self._shards = whole_number("shards", shards, 1, 1024)
        self._replicas = whole_number("replicas", replicas, 0)
        self._client = Client(url, ca_certs, flag("verify_certs", verify_certs), timeout)
        self._pinned: Target | None = None
        self._text_ranker = TextRanker(self._client)
        self._finder = CandidateFinder(self._client)

    def __repr__(self) -> str:
        return f"OpenSearchEngine(name={self.name!r})"

    def create(self, manifest: Manifest) -> None:
        handle = f"{self.name}-id-{secrets.token_hex(8)}"
        definition = layout.definition(self._shards, self._replicas, handle)
        try:
            self._change("PUT", f"/{self.name}", definition)
        except RefusedError as error:
            if error.kind not in _NAME_TAKEN:
                raise
            # If the handle is there, an earlier attempt of this request succeeded.
            if not self._client.mappings(handle):
                raise IndexExistsError(f"OpenSearch already has an index {self.name!r}.") from error
        try:
            self._store_record({"layout": layout.VERSION, "handle": handle, "manifest": manifest})
        except TooLargeError:
            self.destroy()  # without its manifest it could be neither opened nor created again
            raise
        self._pinned = Target(
            self.name, handle, manifest["map"]["dim"], manifest["map"]["m"], bm25_k1(manifest)
        )

    def read_manifest(self) -> Manifest:
        stored = self._read_record(self._pinned.handle if self._pinned else self.name)
        self._pinned = Target.of(stored)
        manifest: Manifest = stored["_source"]["index"]["manifest"]
        return manifest

    def fix_centre(self, centre: list[float]) -> list[float]:
        while True:
            stored = self._read_record(self._target.handle)
            record = stored["_source"]["index"]
            standing: list[float] | None = record["manifest"]["fitted_centre"]
            if standing is not None:
                return standing
            record["manifest"]["fitted_centre"] = centre
            try:
                self._store_record(
                    record,
                    if_seq_no=str(stored["_seq_no"]),
                    if_primary_term=str(stored["_primary_term"]),
                )
            except RefusedError as error:
                if error.kind != "version_conflict_engine_exception":
                    raise
            else:
                return centre

    def write(self, batches: Iterator[DocumentBatch], deleted: Collection[str]) -> None:
        sources = chain.from_iterable(map(layout.to_sources, batches))
        actions = chain(map(writing.deletion, deleted), map(writing.addition, sources))
        writing.write(self._client, self._target.handle, actions)

    @property
    def scan_limit(self) -> int:
        return self._finder.scan_limit

    def candidates(self, query: TokenQuery) -> Candidates:
        return self._finder.one(self._target, query)

    def candidates_many(self, queries: Sequence[TokenQuery]) -> Iterator[Candidates]:
        return self._finder.many(self._target, queries)

    def best_texts(
        self, terms: Mapping[str, int], selection: Selection, limit: int
    ) -> list[TextMatch]:
        target = self._target
        return self._text_ranker.best(target.handle, target.bm25_k1, terms, selection, limit)

    def find(self, selection: Selection, limit: int) -> list[str]:
        return self._sorted_ids(selection, {"word_count": "asc"}, limit)

    def latest(self, selection: Selection, limit: int) -> list[str]:
        return self._sorted_ids(selection, {"ordinal": "desc"}, limit)

    def count_selected(self, selection: Selection, excluded: Collection[str]) -> int:
        unwanted = {"terms": {"id": list(excluded)}}
        query = {"bool": {"filter": queries.selected(selection), "must_not": unwanted}}
        return reading.count(self._client, self._target.handle, query)

    def get(self, name: str) -> Document | None:
        target = self._target
        path = f"/{target.handle}/_doc/{layout.key(name)}"
        stored = self._client.request("GET", path, expect="found")
        if not stored["found"]:
            return None
        return layout.from_sources([stored["_source"]], target.dim, target.m).document(0)

    def fetch(self, ids: Collection[str]) -> Iterator[DocumentBatch]:
        target = self._target
        for hits in self._by_id(ids, {}):
            yield layout.from_sources([hit["_source"] for hit in hits], target.dim, target.m)

    def existing(self, ids: Collection[str]) -> set[str]:
        pages = self._by_id(ids, reading.NO_STORED_FIELDS)
        return {hit["sort"][0] for hits in pages for hit in hits}

    def count(self) -> int:
        return reading.count(self._client, self._target.handle, _EVERYTHING)

    def ids(self) -> Iterator[str]:
        for page in self._scan({"docvalue_fields": ["id"], **reading.NO_STORED_FIELDS}):
            yield from (hit["fields"]["id"][0] for hit in page)

    def batches(self) -> Iterator[DocumentBatch]:
        target = self._target
        for page in self._scan({}):
            yield layout.from_sources([hit["_source"] for hit in page], target.dim, target.m)

    def stats(self) -> Stats:
        """`segments` and `bytes` count primary shards; each replica takes as much again."""
        handle = self._target.handle
        postings = {"postings": {"sum": {"field": "token_count"}}}
        body = {"query": _EVERYTHING, "size": 0, "track_total_hits": True, "aggs": postings}
        totals = reading.search(self._client, handle, body)
        stats = self._client.request("GET", f"/{handle}/_stats/store,segments", expect="_all")
        usage = stats["_all"]["primaries"]
        return Stats(
            documents=totals["hits"]["total"]["value"],
            postings=round(totals["aggregations"]["postings"]["value"]),
            segments=usage.get("segments", {}).get("count", 0),
            bytes=usage.get("store", {}).get("size_in_bytes", 0),
        )

    def check(self) -> None:
        """Lucene verifies its own files, so this checks for lost shards and external edits."""
        handle = self._target.handle
        self._read_record(handle)
        fields = ("id", "vector", "token_count")
        whole = {"bool": {"filter": [{"exists": {"field": field}} for field in fields]}}
        broken = {"bool": {"filter": _EVERYTHING, "must_not": whole}}
        if number := reading.count(self._client, handle, broken):
            raise IndexDamagedError(f"The index {self.name!r} has {number:,} incomplete documents.")

    def destroy(self) -> None:
        for index, mappings in self._client.mappings(self.name).items():
            if "sparsesearch" not in mappings.get("_meta", {}):
                raise InvalidInputError(f"{index!r} is not a sparsesearch index, so it was kept.")
            with suppress(IndexNotFoundError):
                self._change("DELETE", f"/{index}")
        self._pinned = None

    def close(self) -> None:
        self._client.close()

    def publish(self, alias: str) -> None:
        alias, index = _valid_name(alias), self._target.index
        others = self._client.mappings(alias).keys() - {index}
        if alias in others:
            raise IndexExistsError(f"The alias {alias!r} is taken by an index of that name.")
        actions = [{"remove": {"index": other, "alias": alias}} for other in others]
        actions.append({"add": {"index": index, "alias": alias}})
        self._change("POST", "/_aliases", {"actions": actions})

    @property
    def _target(self) -> Target:
        target = self._pinned
        if target is None:
            target = self._pinned = Target.of(self._read_record(self.name))
        return target

    def _sorted_ids(self, selection: Selection, order: Json, limit: int) -> list[str]:
        sort = [order, {"id": "asc"}]
        body = {"query": queries.selected(selection), "sort": sort, **reading.NO_STORED_FIELDS}
        hits = reading.top(self._client, self._target.handle, body, limit)
        return [hit["sort"][1] for hit in hits]

    def _by_id(self, ids: Collection[str], fields: Json) -> Iterator[list[Json]]:
        names = list(ids)
        for start in range(0, len(names), _IDS_AT_ONCE):
            some = names[start : start + _IDS_AT_ONCE]
            body = {"query": {"terms": {"id": some}}, "sort": "id", **fields}
            if hits := reading.top(self._client, self._target.handle, body, len(some)):
                yield hits

    def _read_record(self, name: str) -> Json:
        stored = self._client.request("GET", f"/{name}/_doc/{layout.MANIFEST_ID}", expect="found")
        record = stored.get("_source", {}).get("index")
        if not isinstance(record, dict) or not isinstance(record.get("layout"), int):
            raise IndexDamagedError(f"The OpenSearch index {self.name!r} has no manifest.")
        if record["layout"] > layout.VERSION:
            raise IndexFormatError(f"The index {self.name!r} needs a later sparsesearch.")
        return stored

    def _store_record(self, record: Json, **conditions: str) -> None:
        path = f"/{record['handle']}/_doc/{layout.MANIFEST_ID}"
        params = {"require_alias": "true", **conditions}
        self._client.request(
            "PUT", path, {"index": record}, expect="result", params=params, background=True
        )

    def _change(self, method: str, path: str, body: Json | None = None) -> None:
        self._client.request(method, path, body, expect="acknowledged", background=True)

    def _scan(self, fields: Json) -> Iterator[list[Json]]:
        return reading.scan(self._client, self._target.handle, {"query": _EVERYTHING, **fields})


def _valid_name(name: str) -> str:
    # Narrower than OpenSearch's own rule: no name can be a pattern, a list or a path.
    if not isinstance(name, str) or not re.fullmatch(r"[a-z0-9][a-z0-9._-]{0,199}", name):
        raise InvalidInputError(
            f"{name!r} cannot name an OpenSearch index: use up to 200 lower-case letters, digits, "
            "dots, hyphens and underscores, starting with a letter or digit."
        )
    return name
