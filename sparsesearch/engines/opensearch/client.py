"""Requests to a cluster: fail-over between nodes, back-off, and errors fit to show.

Messages name no address or password, since a site shows them to its visitors.
"""

import base64
import os
import random
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import SplitResult, unquote_to_bytes, urlsplit

from sparsesearch.errors import (
    EngineUnavailableError,
    IndexNotFoundError,
    InvalidInputError,
    SparseSearchError,
)

if TYPE_CHECKING:
    from opensearchpy import Transport

Json = dict[str, Any]

BUSY = 429
# Long enough for a replica to take over from a node that died during the request.
FAILOVER_SECONDS = 1.5
_CONNECTIONS_PER_NODE = 32
_BAD_URL = (
    "The OpenSearch address must look like https://user:password@host:9200, with commas between "
    "nodes and any of , / ? # @ % in the password percent-encoded."
)


class RefusedError(SparseSearchError):
    """The cluster understood a request and turned it down; `kind` is its name for the cause."""

    def __init__(self, message: str, kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind


class TooManyClausesError(RefusedError):
    """A query went past the cluster's `indices.query.bool.max_clause_count`."""


class BusyError(EngineUnavailableError):
    """The cluster asked for a pause."""


class ForeignServerError(EngineUnavailableError):
    """Something else answered, such as a gateway or the wrong port."""

    def __init__(self, detail: str = "an unexpected reply") -> None:
        super().__init__(f"The server did not answer as OpenSearch does ({detail}).")


class IncompleteError(EngineUnavailableError):
    """Some shard did not do its part."""


def pauses(seconds: float) -> Iterator[float]:
    """Growing pauses until `seconds` after the first, jittered so that clients spread out."""
    deadline = time.monotonic() + seconds
    longest = 0.1
    while time.monotonic() < deadline:
        yield random.uniform(longest / 2, longest)
        longest = min(2 * longest, 5)


def failure(status: int, error: object) -> SparseSearchError:
    """The error to raise for a failed request, or for one failed item of a bulk request."""
    kind, reason = _cause(error)
    detail = f"{kind}: {reason[:300]}" if kind else f"HTTP {status}"
    if kind == "index_not_found_exception":
        return IndexNotFoundError("The index does not exist in OpenSearch.")
    if "maxClauseCount" in str(error):  # its status and kind depend on where it was noticed
        return TooManyClausesError(f"The query is too large for OpenSearch ({detail}).")
    if status == 401:
        return EngineUnavailableError("OpenSearch did not accept the user name and password.")
    if status == 403:
        return EngineUnavailableError(f"OpenSearch does not permit this request ({detail}).")
    if status == BUSY:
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


class Client:
    """Safe to share between threads. Nothing connects until the first request."""

    def __init__(
        self,
        url: str,
        ca_certs: str | os.PathLike[str] | None,
        verify_certs: bool,
        timeout: float,
    ) -> None:
        try:
            import opensearchpy
        except ImportError:
            raise SparseSearchError(
                'OpenSearch needs the "opensearch" extra: pip install ".[opensearch]" in a clone '
                "of sparsesearch."
            ) from None
        if ca_certs and not Path(ca_certs).is_file():
            raise InvalidInputError(f"The certificate file {ca_certs} does not exist.")
        self.timeout = timeout
        self._library = opensearchpy
        self._nodes = _parse_nodes(url)
        self._ca_certs = str(ca_certs) if ca_certs else None
        self._verify_certs = verify_certs
        self._transports: dict[int, Transport] = {}  # by process: a fork must not share sockets

    def request(
        self,
        method: str,
        path: str,
        body: Json | str | None = None,
        *,
        expect: str | None,
        params: dict[str, str] | None = None,
        patient: bool = False,
        check: Callable[[Json], None] | None = None,
    ) -> Json:
        """Send a request that is safe to repeat, and return the answer once it passes `check`.

        Every true answer has the key `expect`. A `patient` caller has no visitor waiting, so it
        sits out a busy spell.
        """
        when_busy = pauses(4 * self.timeout if patient else FAILOVER_SECONDS)
        when_incomplete = pauses(FAILOVER_SECONDS)
        while True:
            sent = time.monotonic()
            try:
                answer = self._send(method, path, body, params, patient)
                if expect and expect not in answer:
                    raise ForeignServerError
                if check:
                    check(answer)
                return answer
            except (BusyError, IncompleteError) as error:
                pause = next(when_busy if isinstance(error, BusyError) else when_incomplete, None)
                # What failed that slowly ran out of time on the cluster's side, and would again.
                if pause is None or time.monotonic() - sent > self.timeout / 2:
                    raise
                time.sleep(pause)

    def close(self) -> None:
        # Other threads may be in mid-request, so the last one to let go closes the sockets.
        self._transports = {}

    def _connect(self) -> "Transport":
        if transport := self._transports.get(os.getpid()):
            return transport
        transport = self._library.Transport(
            self._nodes,
            max_retries=len(self._nodes) - 1,
            retry_on_timeout=True,
            retry_on_status=(502, 504),  # a gateway in front of one dead node
            dead_timeout=2,
            pool_maxsize=_CONNECTIONS_PER_NODE,
            ssl_show_warn=False,
            ca_certs=self._ca_certs,
            verify_certs=self._verify_certs,
        )
        return self._transports.setdefault(os.getpid(), transport)

    def _send(
        self,
        method: str,
        path: str,
        body: Json | str | None,
        params: dict[str, str] | None,
        patient: bool,
    ) -> Json:
        library = self._library
        timeout = self.timeout * (4 if patient else 1)
        headers = {"content-type": "application/x-ndjson"} if isinstance(body, str) else None
        try:
            answer = self._connect().perform_request(
                method, path, dict(params or {}), body, timeout=timeout, headers=headers
            )
        except library.SSLError as error:
            raise EngineUnavailableError(
                "No secure connection to OpenSearch: it does not speak TLS, or its certificate "
                "is not signed by a trusted authority for that host name."
            ) from error
        except library.ConnectionTimeout as error:
            raise EngineUnavailableError(
                f"OpenSearch did not answer within {timeout:g} seconds."
            ) from error
        except library.ConnectionError as error:
            raise EngineUnavailableError("OpenSearch cannot be reached.") from error
        except library.TransportError as error:
            reply = error.info if isinstance(error.info, dict) else {}
            if reply.get("found") is False:
                return reply
            raise failure(int(error.status_code), reply.get("error")) from error
        except library.SerializationError as error:
            raise ForeignServerError from error
        if not isinstance(answer, dict):
            raise ForeignServerError
        return answer


def _parse_nodes(url: str) -> list[Json]:
    """Connection options for each node. Those without a login share the first one given."""
    try:
        addresses = [urlsplit(part.strip()) for part in url.split(",")]
        ports = [address.port for address in addresses]
    except ValueError:
        # The parser's own message may quote part of a password.
        raise InvalidInputError(_BAD_URL) from None
    logins = [_login_header(address) for address in addresses]
    nodes = []
    for address, port, login in zip(addresses, ports, logins, strict=True):
        stray = address.query or address.fragment or "@" in address.path
        if address.scheme not in {"http", "https"} or not address.hostname or stray:
            raise InvalidInputError(_BAD_URL)
        secure = address.scheme == "https"
        nodes.append(
            {
                "host": address.hostname,
                "port": port or (443 if secure else 9200),
                "use_ssl": secure,
                "url_prefix": address.path.rstrip("/"),
                "headers": login or next(filter(None, logins), {}),
            }
        )
    return nodes


def _login_header(address: SplitResult) -> dict[str, str]:
    # The client library would send Latin-1, where OpenSearch reads UTF-8.
    if not address.username:
        return {}
    login = unquote_to_bytes(f"{address.username}:{address.password or ''}")
    return {"authorization": f"Basic {base64.b64encode(login).decode()}"}
