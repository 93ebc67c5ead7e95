"""Keeps slow clients away from Django's few threads.

Each connection has a thread of its own, which reads the request's body and writes the response.
Only a complete request goes to one of the threads that run Django and hold a database session.
"""

import errno
import logging
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from tempfile import SpooledTemporaryFile
from typing import IO
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings
from django.contrib.auth import get_user
from django.core.handlers.wsgi import WSGIRequest
from django.db import Error, close_old_connections
from django.http import HttpResponse
from django.urls import set_script_prefix

from searchsite.access.sessions import SessionMiddleware
from searchsite.bodies import MAX_BYTES, ROOM_FOR_FIELDS, body_limit
from searchsite.errors import unavailable
from searchsite.prefix import strip_prefix
from sparsesearch.django.errors import outage
from sparsesearch.django.threads import REQUEST_THREADS

logger = logging.getLogger(__name__)

IN_MEMORY_BYTES = 2**20
READ_BYTES = 2**16


class Buffered:
    def __init__(self, application: WSGIApplication) -> None:
        self._application = application
        self._threads = ThreadPoolExecutor(REQUEST_THREADS, thread_name_prefix="django")

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # A client that reached one of this machine's addresses may call the site by it.
        _allow_host(environ["gunicorn.socket"].getsockname()[0])
        set_script_prefix(settings.FORCE_SCRIPT_NAME or "/")  # For a streamed response.
        with ExitStack() as stack:
            if environ.get("CONTENT_LENGTH") or "HTTP_TRANSFER_ENCODING" in environ:
                body = stack.enter_context(SpooledTemporaryFile(IN_MEMORY_BYTES))
                try:
                    size = self._spool(environ, body)
                    body.seek(0)
                except OSError as error:
                    if not outage(error):
                        raise
                    with suppress(OSError):  # Closing tries to write once more.
                        stack.close()
                    return _report(error, environ, start_response)
                environ |= {"wsgi.input": body, "CONTENT_LENGTH": str(size)}
            return self._threads.submit(self._application, environ, start_response).result()

    def _spool(self, environ: WSGIEnvironment, body: IO[bytes]) -> int:
        """Store the body and return its size. Past the limit, stop: the site will refuse it."""
        size = int(environ.get("CONTENT_LENGTH") or 0)
        limit, is_final = MAX_BYTES, False
        while True:
            if size > limit + ROOM_FOR_FIELDS and not is_final:
                limit, is_final = self._threads.submit(_limit_of_user, environ).result(), True
            if size > limit + ROOM_FOR_FIELDS:
                return size
            if not (data := environ["wsgi.input"].read(READ_BYTES)):
                break
            body.write(data)
            size = max(size, body.tell())
        if body.tell() < size:
            raise ConnectionResetError(errno.ECONNRESET, "The client left during its upload")
        return size


def _request(environ: WSGIEnvironment) -> WSGIRequest:
    request = WSGIRequest(environ.copy())
    strip_prefix(request)
    return request


def _report(error: OSError, environ: WSGIEnvironment, start_response: StartResponse) -> list[bytes]:
    logger.warning("An upload could not be stored in the temporary folder: %s", error)
    response = unavailable(_request(environ), error)
    start_response(f"{response.status_code} {response.reason_phrase}", list(response.items()))
    return [response.content]


def _limit_of_user(environ: WSGIEnvironment) -> int:
    request = _request(environ)
    close_old_connections()
    try:
        SessionMiddleware(lambda request: HttpResponse()).process_request(request)
        request.user = get_user(request)
        return body_limit(request)
    except Error:  # The site meets the same outage next, and reports it.
        return MAX_BYTES


def _allow_host(address: str) -> None:
    name = f"[{address}]" if ":" in address else address
    if name not in settings.ALLOWED_HOSTS:
        settings.ALLOWED_HOSTS.append(name)
