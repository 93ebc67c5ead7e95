"""A real Redis server on a free loopback port."""

import shutil

import pytest

from tests.support.site import Process, free_port


class RedisServer:
    """Keeps nothing on disk, so a restart loses every message."""

    def __init__(self, folder, *, certificate=None):
        if shutil.which("redis-server") is None:
            pytest.skip("redis-server is not on PATH")
        self.folder = folder
        self.port = free_port()
        self.certificate = certificate
        self.url = f"{'rediss' if certificate else 'redis'}://127.0.0.1:{self.port}/0"

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--save", ""]
        if self.certificate:
            command += ["--port", "0", "--tls-port", str(self.port), "--tls-auth-clients", "no"]
            command += ["--tls-cert-file", self.certificate, "--tls-key-file", self.certificate]
        else:
            command += ["--port", str(self.port)]
        self.process = Process(command, self.folder / "redis.log", cwd=self.folder)
        self.process.wait_for_output("Ready to accept connections")

    def kill(self):
        self.process.kill_group()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.kill()
