"""Turns a cluster's error responses into exceptions.

Messages name no address or password, since a site shows them to its visitors.
"""

from sparsesearch.errors import EngineUnavailableError, SparseSearchError


class RefusedError(SparseSearchError):
    """The cluster rejected a request; `kind` is OpenSearch's error type."""

    def __init__(self, message: str, kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind


class TooManyClausesError(RefusedError):
    """A query went past the cluster's `indices.query.bool.max_clause_count`."""


class TooLargeError(RefusedError):
    """The cluster, or a gateway in front of it, limits the size of a request (HTTP 413)."""


class ForbiddenError(EngineUnavailableError):
    """The user lacks a permission, or the cluster blocks the request (HTTP 403)."""


class BusyError(EngineUnavailableError):
    """The cluster is overloaded (HTTP 429)."""


class ForeignServerError(EngineUnavailableError):
    """Something else answered, such as a gateway or the wrong port."""

    def __init__(self, detail: str = "an unexpected reply") -> None:
        super().__init__(f"The server did not answer as OpenSearch does ({detail}).")


class IncompleteError(EngineUnavailableError):
    """A shard failed or did not answer."""


class UnseenIndexError(IncompleteError):
    """A node reports no such index. A rejoining node does too, so the index may still exist."""


def failure(status: int, error: object) -> SparseSearchError:
    """The error to raise for a failed request, or for one failed item of a bulk request."""
    kind, reason = _cause(error)
    detail = f"{kind}: {reason[:300]}" if kind else f"HTTP {status}"
    if kind == "index_not_found_exception":
        return UnseenIndexError("OpenSearch is not ready to serve the index.")
    if "maxClauseCount" in str(error):  # its status and kind depend on where it was noticed
        return TooManyClausesError(f"The query is too large for OpenSearch ({detail}).")
    if "script compilations" in str(error):  # so do these, and on the version
        return RefusedError("OpenSearch has met its limit on script compilations.", kind)
    if "create-index blocked" in reason:
        return EngineUnavailableError(
            "OpenSearch creates no index while its disks are fuller than the high watermark. Free "
            "some disk space, or change cluster.routing.allocation.disk.watermark.high "
            f"({detail})."
        )
    if status == 401:
        return EngineUnavailableError("OpenSearch did not accept the user name and password.")
    if status == 403:
        return ForbiddenError(f"OpenSearch does not permit this request ({detail}).")
    if status == 413:
        return TooLargeError("The request is too large for OpenSearch or its gateway (HTTP 413).")
    if status == 429:
        return BusyError(f"OpenSearch is overloaded or out of room ({detail}).")
    if status >= 500 or kind in {"search_context_missing_exception", "index_closed_exception"}:
        return IncompleteError(f"OpenSearch cannot give a complete answer ({detail}).")
    if not kind:
        return ForeignServerError(detail)
    return RefusedError(f"OpenSearch refused the request ({detail}).", kind)


def _cause(error: object) -> tuple[str, str]:
    if not isinstance(error, dict):
        return "", ""
    root = (error.get("root_cause") or [error.get("caused_by") or error])[0]
    return str(root.get("type", "")), str(root.get("reason") or "")
