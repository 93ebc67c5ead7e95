"""A throw-away PostgreSQL server on loopback.

`python -m tests.support.postgres COMMAND...` runs a command with DATABASE_URL pointing at one.
"""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

USER = "sparsesearch"


def find_programs():
    """The folder that holds initdb, which Debian keeps off PATH."""
    on_path = shutil.which("initdb")
    if on_path:
        return Path(on_path).resolve().parent
    packaged = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    newest = max(packaged, key=lambda path: float(path.parts[-3]), default=None)
    return newest and newest.parent


def require():
    """Skip the calling test where no server can be run."""
    pytest.importorskip("psycopg", reason="needs the postgres extra")
    if find_programs() is None:
        pytest.skip("needs PostgreSQL's server programs (initdb)")


class Postgres:
    """`with Postgres() as server:` then `server.create_database(name)` gives a DATABASE_URL."""

    def __enter__(self):
        self.programs = find_programs()
        if self.programs is None:
            raise RuntimeError("PostgreSQL's server programs (initdb) are not installed")
        self._password = secrets.token_hex(16)
        self._folder = Path(tempfile.mkdtemp(prefix="postgres-"))
        # The server refuses to run as root.
        self._owner = "nobody" if os.geteuid() == 0 else None
        if self._owner:
            shutil.chown(self._folder, self._owner)
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self._port = listener.getsockname()[1]
        password_file = self._folder / "password"
        password_file.write_text(self._password)
        password_file.chmod(0o644)
        login = [f"--username={USER}", f"--pwfile={password_file}", "--auth=scram-sha-256"]
        self._run("initdb", *login, "--encoding=UTF8", "--no-locale", "--no-sync")
        options = f"-h 127.0.0.1 -p {self._port} -c unix_socket_directories= -c fsync=off"
        self._run("pg_ctl", "start", "--wait", "--timeout=300", "--log=server.log", "-o", options)
        return self

    def __exit__(self, *error):
        self._run("pg_ctl", "stop", "--mode=immediate")
        shutil.rmtree(self._folder)

    def url(self, database):
        return f"postgres://{USER}:{self._password}@127.0.0.1:{self._port}/{database}"

    def create_database(self, name):
        create = [self.programs / "createdb", f"--maintenance-db={self.url('postgres')}", name]
        subprocess.run(create, check=True)
        return self.url(name)

    def _run(self, program, *arguments):
        subprocess.run(
            [self.programs / program, "--pgdata=data", *arguments],
            cwd=self._folder,
            user=self._owner,
            stdout=subprocess.DEVNULL,
            check=True,
        )


if __name__ == "__main__":
    with Postgres() as server:
        environment = {**os.environ, "DATABASE_URL": server.create_database("sparsesearch")}
        sys.exit(subprocess.run(sys.argv[1:], env=environment, check=False).returncode)
