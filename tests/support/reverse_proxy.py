"""A reverse proxy on loopback that puts a site under a sub-path."""

import threading
from contextlib import closing
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

from tests.support.site import DEADLINE

PER_HOP = {"connection", "keep-alive", "transfer-encoding", "content-length"}


class ReverseProxy(ThreadingHTTPServer):
    """With `strips`, the site is sent paths without the prefix.

    `strays` lists the paths that were asked for outside the prefix.
    """

    def __init__(self, upstream, prefix, *, strips):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.upstream, self.prefix, self.strips = urlsplit(upstream).netloc, prefix, strips
        self.origin = f"http://127.0.0.1:{self.server_port}"
        self.url = self.origin + prefix
        self.strays = []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def relay(self):
        proxy = self.server
        if not self.path.startswith(f"{proxy.prefix}/"):
            proxy.strays.append(self.path)
            return self.send_error(404)
        path = self.path.removeprefix(proxy.prefix) if proxy.strips else self.path
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        headers = {**self.headers, "X-Forwarded-For": self.client_address[0]}
        with closing(HTTPConnection(proxy.upstream, timeout=DEADLINE)) as connection:
            connection.request(self.command, path, body or None, headers)
            response = connection.getresponse()
            content = response.read()
        self.send_response_only(response.status)
        for name, value in response.getheaders():
            if name.lower() not in PER_HOP:
                self.send_header(name, value)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)
        return None

    do_GET = do_POST = do_DELETE = relay

    def log_message(self, *arguments):
        pass
