"""Time pages through the whole WSGI stack, for `benchmarks.page` and `benchmarks.browse`.

As a script it serves the checkout that it is started in, which may be an older release: it reads a
path from each line of its input, and prints the milliseconds that the page took.

python benchmarks/page_timer.py FOLDER COUNT
"""

import sys
import time
from pathlib import Path

from django.test import RequestFactory

THUMBNAILS = 60


def get(path: str, thumbnails: int | None = THUMBNAILS) -> tuple[float, bytes]:
    """The milliseconds that a page took, and its body. None allows any number of thumbnails."""
    from searchsite.wsgi import application

    environ = RequestFactory(SERVER_NAME="localhost").get(path).environ
    statuses: list[str] = []
    started = time.perf_counter()
    response = application(environ, lambda status, headers: statuses.append(status))  # type: ignore[arg-type]
    body = b"".join(response)
    response.close()
    elapsed = time.perf_counter() - started
    if statuses != ["200 OK"] or thumbnails not in (None, body.count(b'class="picture"')):
        raise SystemExit(f"{path} did not show {thumbnails} thumbnails.")
    return 1000 * elapsed, body


if __name__ == "__main__":
    sys.path[0] = str(Path.cwd())
    from django.db import connection

    from benchmarks.installation import install

    install(Path(sys.argv[1]), int(sys.argv[2]))
    connection.close()  # so that pages get one that is set up as a server's
    for line in sys.stdin:
        print(get(line.strip())[0], flush=True)
