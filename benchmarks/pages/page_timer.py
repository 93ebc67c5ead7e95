"""Times pages through the whole WSGI stack."""

import time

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
