"""Searches with paging. They return complete results or raise an error."""

import json
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress

from sparsesearch.batching import run_alone
from sparsesearch.engines.opensearch.client import Client, Json
from sparsesearch.engines.opensearch.errors import IncompleteError, failure
from sparsesearch.engines.opensearch.layout import RESULT_WINDOW
from sparsesearch.errors import EngineUnavailableError, SparseSearchError

NO_STORED_FIELDS = {"_source": False, "stored_fields": "_none_"}
# Replicas store documents in different orders, so ties go by id.
BY_SCORE = [{"_score": "desc"}, {"id": "asc"}]

_PAGE = 5_000
# How long a slow reader may take over one page.
_KEEP_SCROLL = "10m"
_WANTED = (
    "timed_out,_shards,_scroll_id,aggregations,hits.total,"
    "hits.hits._score,hits.hits.sort,hits.hits.fields,hits.hits._source,hits.hits._explanation"
)


def search(client: Client, index: str, body: Json, **params: str) -> Json:
    path, body = f"/{index}/_search", _with_time_limit(client, body)
    return _ask(client, path, body, allow_partial_search_results="false", **params)


def search_many(client: Client, index: str, bodies: Sequence[Json]) -> list[Json]:
    """Answer several searches with one request. If one of them fails, all do."""
    if len(bodies) == 1:
        return [search(client, index, bodies[0])]
    header = '{"allow_partial_search_results":false}'
    texts = [json.dumps(_with_time_limit(client, body)) for body in bodies]
    distinct = list(dict.fromkeys(texts))  # Searches with one filter all ask for the same count.
    lines = "".join(f"{header}\n{text}\n" for text in distinct)
    wanted = ",".join(f"responses.{part}" for part in [*_WANTED.split(","), "error", "status"])

    def check(answer: Json) -> None:
        for each in answer["responses"]:
            if "error" in each:
                raise failure(each["status"], each["error"])
            _require_complete(each)

    path, params = f"/{index}/_msearch", {"filter_path": wanted}
    answer = client.request("POST", path, lines, expect="responses", params=params, check=check)
    by_text = dict(zip(distinct, answer["responses"], strict=True))
    return [by_text[text] for text in texts]


def _with_time_limit(client: Client, body: Json) -> Json:
    # The cluster stops working on the search at about the time the client stops waiting.
    return {**body, "timeout": f"{int(client.timeout * 900)}ms"}


def counting(query: Json, up_to: int | None = None) -> Json:
    """The body of a search that counts the matching documents, and may stop at `up_to`."""
    exactly = up_to is None or up_to >= 2**31 - 1
    return {"query": query, "size": 0, "track_total_hits": exactly or up_to}


def count(client: Client, index: str, query: Json, up_to: int | None = None) -> int:
    """How many documents match; counting may stop at `up_to`."""
    return total_of(search(client, index, counting(query, up_to)))


def top(client: Client, index: str, body: Json, limit: int | None, **params: str) -> list[Json]:
    """The first `limit` hits, or all, of a search whose last sort key is the id."""
    return run_alone(paging(body, limit), lambda page: search(client, index, page, **params))


def paging(body: Json, limit: int | None) -> Generator[Json, Json, list[Json]]:
    """The steps of `top`: it yields the body of each search, and is sent the answer.

    Each page past the result window asks for what follows the last hit.
    """
    found: dict[str, Json] = {}  # by id: a document replaced between pages may come twice
    # Counting all matches makes Lucene score in bulk, which is faster with this many ties.
    body = {**body, "track_total_hits": True}
    while size := RESULT_WINDOW if limit is None else min(limit - len(found), RESULT_WINDOW):
        hits = hits_of((yield {**body, "size": size}))
        found.update((hit["sort"][-1], hit) for hit in hits)
        if len(hits) < size:
            break
        body["search_after"] = hits[-1]["sort"]
    return list(found.values())


def scan(client: Client, index: str, body: Json) -> Iterator[list[Json]]:
    """Every hit of one unchanging view of the index, a page at a time."""
    body = {**body, "sort": "_doc", "size": _PAGE, "track_total_hits": True}
    answer = search(client, index, body, scroll=_KEEP_SCROLL)
    unread = total_of(answer)
    try:
        while hits := hits_of(answer):
            yield hits
            unread -= len(hits)
            step = {"scroll": _KEEP_SCROLL, "scroll_id": answer["_scroll_id"]}
            answer = _ask(client, "/_search/scroll", step)
    finally:
        with suppress(SparseSearchError):  # then it expires by itself
            scroll = {"scroll_id": answer["_scroll_id"]}
            client.request("DELETE", "/_search/scroll", scroll, expect=None)
    # A scroll request that was retried after a lost response has skipped a page.
    if unread:
        raise EngineUnavailableError("Part of a long answer from OpenSearch was lost on the way.")


def _ask(client: Client, path: str, body: Json, **params: str) -> Json:
    params["filter_path"] = _WANTED
    return client.request(
        "POST", path, body, expect="_shards", params=params, check=_require_complete
    )


def hits_of(answer: Json) -> list[Json]:
    hits: list[Json] = answer.get("hits", {}).get("hits", [])
    return hits


def total_of(answer: Json) -> int:
    return int(answer["hits"]["total"]["value"])


def _require_complete(answer: Json) -> None:
    if answer.get("timed_out"):
        raise EngineUnavailableError("OpenSearch ran out of time before the search was complete.")
    shards = answer["_shards"]
    if shards["failed"] or shards["successful"] < shards["total"]:
        raise IncompleteError(
            f"Only {shards['successful']} of {shards['total']} OpenSearch shards answered."
        )
