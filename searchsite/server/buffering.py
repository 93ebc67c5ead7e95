"""Keeps slow clients away from Django's few threads.

Each connection has a cheap thread, which reads the request's body and writes the response. Only a
complete request goes to one of the threads that run Django and hold a database session.
"""

import errno
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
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
from searchsite.prefix import strip_prefix

THREADS = 8
IN_MEMORY_BYTES = 2**20
READ_BYTES = 2**16


class Buffered:
    def __init__(self, application: WSGIApplication) -> None:
        self._application = application
        self._threads = ThreadPoolExecutor(THREADS, thread_name_prefix="django")

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # A client that reached one of this machine's addresses may call the site by it.
        _allow_host(environ["gunicorn.socket"].getsockname()[0])
        set_script_prefix(settings.FORCE_SCRIPT_NAME or "/")  # For a streamed response.
        with ExitStack() as stack:
            if environ.get("CONTENT_LENGTH") or "HTTP_TRANSFER_ENCODING" in environ:
                body = stack.enter_context(SpooledTemporaryFile(IN_MEMORY_BYTES))
                size = self._spool(environ, body)
                body.seek(0)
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


def _limit_of_user(environ: WSGIEnvironment) -> int:
    request = WSGIRequest(environ.copy())
    strip_prefix(request)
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
