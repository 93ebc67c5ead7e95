"""Result pages a second from `serve`, for one client and for many, plain and compressed.

python -m benchmarks.pages.serving [--count N] [--clients N] [--seconds S] [--folder FOLDER]
"""

import argparse
import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.pages.load import client, prepare, server, summary

ROUNDS = 5
TARGET = 1.6


def measure(
    count: int = 250_000, clients: int = 16, seconds: float = 40, folder: Path | None = None
) -> dict[str, Any]:
    """The four cases take turns in short rounds, and each figure is the median of its rounds.

    The clients are threads of this process, and share the server's cores.
    """
    keys = prepare(count, folder)
    length = seconds / ROUNDS / 4
    with server() as port, ThreadPoolExecutor(clients) as threads:

        def run(number: int, encoding: str, length: float) -> dict[str, Any]:
            start = time.monotonic()
            answers = list(
                threads.map(
                    lambda seed: client(port, keys, seed, start + length, encoding), range(number)
                )
            )
            return summary(iter(answers), time.monotonic() - start)

        run(clients, "identity", 3)  # Every process opens the index and loads its templates.
        cases = [(number, encoding) for encoding in ("identity", "gzip") for number in (1, clients)]
        rounds = [{case: run(*case, length) for case in cases} for _ in range(ROUNDS)]
        sizes = {encoding: _page_bytes(port, keys[0], encoding) for _, encoding in cases}
    figures: dict[str, Any] = {"images": count, "clients": clients}
    for encoding, size in sizes.items():
        one, many = (
            [each[number, encoding]["requests_per_second"] for each in rounds]
            for number in (1, clients)
        )
        figures[encoding] = {
            "page_bytes": size,
            "one_client_per_second": median(one),
            "many_clients_per_second": median(many),
            "speed_up": round(median(b / a for a, b in zip(one, many, strict=True)), 2),
        }
    figures["errors"] = sum(result["errors"] for each in rounds for result in each.values())
    return figures


def _page_bytes(port: int, key: int, encoding: str) -> int:
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("GET", f"/search/?image={key}", headers={"Accept-Encoding": encoding})
        return len(connection.getresponse().read())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=250_000)
    parser.add_argument("--clients", type=int, default=16)
    parser.add_argument("--seconds", type=float, default=40)
    parser.add_argument("--folder", type=Path, help="filled if need be, and kept for the next run")
    result = measure(**vars(parser.parse_args()))
    print(json.dumps(result, indent=2))
    sys.exit(bool(result["errors"] or result["identity"]["speed_up"] < TARGET))
