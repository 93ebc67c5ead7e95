"""Requests to a cluster, with fail-over between nodes and back-off."""

import base64
import os
import random
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import SplitResult, unquote_to_bytes, urlsplit

from sparsesearch.engines.opensearch.errors import (
    BusyError,
    ForeignServerError,
    IncompleteError,
    UnseenIndexError,
    failure,
)
from sparsesearch.errors import (
    EngineUnavailableError,
    IndexNotFoundError,
    InvalidInputError,
    SparseSearchError,
)

if TYPE_CHECKING:
    from opensearchpy import Transport, TransportError

Json = dict[str, Any]

# Long enough for a replica to take over from a node that died during the request.
FAILOVER_SECONDS = 1.5
# For this long, a node that failed is tried last.
_AVOID_SECONDS = 30
# From a node that is starting, or a gateway in front of a dead one.
_TRY_ANOTHER_NODE = {502, 503, 504}
_CONNECTIONS_PER_NODE = 32
# Well below the 10 MB that the smallest hosted clusters accept.
_BULK_BYTES = 4_000_000
_BAD_URL = (
    "The OpenSearch address must look like https://user:password@host:9200, with commas between "
    "nodes and any of , / ? # @ % in the password percent-encoded."
)


def pauses(seconds: float) -> Iterator[float]:
    """Growing pauses until `seconds` after the first, jittered so that clients spread out."""
    deadline = time.monotonic() + seconds
    longest = 0.1
    while time.monotonic() < deadline:
        yield random.uniform(longest / 2, longest)
        longest = min(2 * longest, 5)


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
                'of sparsesearch, or "./packaging/core[opensearch]" for the library alone.'
            ) from None
        if not isinstance(url, str):
            raise InvalidInputError(_BAD_URL)
        if ca_certs and not isinstance(ca_certs, str | os.PathLike):
            raise InvalidInputError(f"ca_certs must be the path of a file, not {ca_certs!r}.")
        if ca_certs and not Path(ca_certs).is_file():
            raise InvalidInputError(f"The certificate file {ca_certs} does not exist.")
        self.timeout = timeout
        self.bulk_bytes = _BULK_BYTES  # lowered when a request is refused as too large
        self._library = opensearchpy
        self._url = url
        self._nodes = _parse_nodes(url)
        self._ca_certs = str(ca_certs) if ca_certs else None
        self._verify_certs = verify_certs
        self._transports: dict[tuple[int, int], Transport] = {}
        self._avoid_until = [0.0] * len(self._nodes)

    def __reduce__(self) -> tuple[Any, ...]:
        return Client, (self._url, self._ca_certs, self._verify_certs, self.timeout)

    def request(
        self,
        method: str,
        path: str,
        body: Json | str | None = None,
        *,
        expect: str | None,
        params: dict[str, str] | None = None,
        background: bool = False,
        check: Callable[[Json], None] | None = None,
    ) -> Json:
        """Send a request that is safe to repeat, and return the answer once it passes `check`.

        A real OpenSearch answer has the key `expect`. `background` calls wait and retry for
        longer.
        """
        when_busy = pauses(4 * self.timeout if background else FAILOVER_SECONDS)
        when_incomplete = pauses(FAILOVER_SECONDS)
        while True:
            sent = time.monotonic()
            try:
                answer = self._send(method, path, body, params, background)
                if expect and expect not in answer:
                    raise ForeignServerError
                if check:
                    check(answer)
                return answer
            except (BusyError, IncompleteError) as error:
                names_an_index = not path.startswith("/_") and not path.endswith("/_mapping")
                if isinstance(error, UnseenIndexError) and names_an_index:
                    self.require_index(path.split("/")[1])
                pause = next(when_busy if isinstance(error, BusyError) else when_incomplete, None)
                # A slow failure was a timeout in the cluster, so a retry would time out too.
                if pause is None or time.monotonic() - sent > self.timeout / 2:
                    raise
                time.sleep(pause)

    def mappings(self, name: str) -> Json:
        """The mappings of the indexes that `name` stands for, as the cluster manager has them."""
        params = {
            # With this, a manager still loading its state gives an error, not an empty list.
            "ignore_unavailable": "true",
            "cluster_manager_timeout": "3s",
        }
        answer = self.request("GET", f"/{name}/_mapping", expect=None, params=params)
        try:
            return {index: stored["mappings"] for index, stored in answer.items()}
        except (KeyError, TypeError) as error:
            raise ForeignServerError from error

    def require_index(self, name: str) -> None:
        if not self.mappings(name):
            raise IndexNotFoundError(f"OpenSearch has no index {name!r}.")

    def close(self) -> None:
        # Other threads may be in mid-request, so garbage collection closes the sockets.
        self._transports = {}

    def _transport(self, node: int) -> "Transport":
        key = os.getpid(), node  # a fork must not share sockets
        return self._transports.get(key) or self._transports.setdefault(
            key,
            self._library.Transport(
                [self._nodes[node]],
                # Its own fail-over may pick the same dead node twice, and never try a live one.
                max_retries=0,
                pool_maxsize=_CONNECTIONS_PER_NODE,
                ssl_show_warn=False,
                ca_certs=self._ca_certs,
                verify_certs=self._verify_certs,
            ),
        )

    def _send(
        self,
        method: str,
        path: str,
        body: Json | str | None,
        params: dict[str, str] | None,
        background: bool,
    ) -> Json:
        """Try each node once, until one gives an answer."""
        timeout = self.timeout * (4 if background else 1)
        headers = {"content-type": "application/x-ndjson"} if isinstance(body, str) else None
        now = time.monotonic()
        nodes = random.sample(range(len(self._nodes)), len(self._nodes))
        failures = []
        for node in sorted(nodes, key=lambda node: max(now, self._avoid_until[node])):
            try:
                answer = self._transport(node).perform_request(
                    method, path, dict(params or {}), body, timeout=timeout, headers=headers
                )
            except self._library.SerializationError as error:
                raise ForeignServerError from error
            except self._library.ConnectionError as error:
                failures.append(self._unreachable(error, timeout))
            except self._library.TransportError as error:
                reply = error.info if isinstance(error.info, dict) else {}
                if reply.get("found") is False:
                    return reply
                # Prefer an error response to a connection failure: it may be worth a retry.
                failures.insert(0, failure(int(error.status_code), reply.get("error")))
                if error.status_code not in _TRY_ANOTHER_NODE:
                    break
            else:
                if not isinstance(answer, dict):
                    raise ForeignServerError
                return answer
            self._avoid_until[node] = time.monotonic() + _AVOID_SECONDS
        raise failures[0]

    def _unreachable(self, error: "TransportError", timeout: float) -> SparseSearchError:
        if isinstance(error, self._library.SSLError):
            return EngineUnavailableError(
                "No secure connection to OpenSearch: it does not speak TLS, or its certificate "
                "is not signed by a trusted authority for that host name."
            )
        if isinstance(error, self._library.ConnectionTimeout):
            return EngineUnavailableError(f"OpenSearch did not answer within {timeout:g} seconds.")
        return EngineUnavailableError("OpenSearch cannot be reached.")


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
