"""Real nginx on loopback, with the configuration in deploy/."""

import re
import shutil
import socket
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support.proxy import write_certificate
from tests.support.site import Process, free_port, wait_for

CONFIGURATION = Path(__file__).parents[2] / "deploy" / "nginx.conf"
TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


def find():
    """Return the program's path, or skip the calling test."""
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    return program or pytest.skip("needs nginx")


@contextmanager
def in_front_of(upstream, folder):
    """Only the addresses and the paths of files differ from what a user installs."""
    certificate, log = write_certificate(folder / "certificate.pem"), folder / "access.log"
    plain, secure = free_port(), free_port()
    site = CONFIGURATION.read_text()
    for pattern, replacement in {
        r"listen 80\b": f"listen 127.0.0.1:{plain}",
        r"listen 443\b": f"listen 127.0.0.1:{secure}",
        r"http://127\.0\.0\.1:8000": upstream,
        r"/etc/letsencrypt/\S+pem": str(certificate),
        r"/var/log/nginx/\S+": str(log),
    }.items():
        site, count = re.subn(pattern, replacement, site)
        assert count, pattern
    paths = "".join(f"{kind}_temp_path {folder / kind};" for kind in TEMPORARY)
    (main := folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}}\n"
        f"http {{ access_log off; {paths}\n{site} }}"
    )
    process = Process([find(), "-e", "stderr", "-p", folder, "-c", main], folder / "error.log")

    def listens():
        assert process.poll() is None, process.output
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", secure)) == 0

    try:
        wait_for(listens, "nginx")
        yield SimpleNamespace(
            url=f"https://127.0.0.1:{secure}",
            plain_url=f"http://127.0.0.1:{plain}",
            certificate=str(certificate),
            log=log,
        )
    finally:
        process.kill_group()
