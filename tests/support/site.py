"""An installation of its own, driven through the real command line."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import requests

DEADLINE = 300  # Seconds; long enough for a busy machine.
DOW = Path(__file__).parents[2] / "fixtures" / "djia.csv"
SETTING_NAMES = ("SPARSESEARCH_", "DATABASE_URL", "REDIS_URL", "OPENSEARCH_URL", "DJANGO_")


def is_setting(name):
    return name.startswith(SETTING_NAMES) and not name.startswith(
        ("SPARSESEARCH_TEST_", "SPARSESEARCH_NO_")
    )


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def wait_for(condition, what="the condition", timeout=DEADLINE):
    """Poll until `condition()` is truthy, and return that value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what} after {timeout} s"
        time.sleep(0.05)
    return value


class Process(subprocess.Popen):
    """A background command in its own process group, with all its output in a file."""

    def __init__(self, command, log, **options):
        self.log = log
        with log.open("wb") as file:
            super().__init__(
                command,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **options,
            )

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def wait_for_output(self, pattern):
        def found():
            ended = self.poll() is not None
            match = re.search(pattern, self.output)
            assert match or not ended, f"Ended without printing {pattern!r}:\n{self.output}"
            return match

        return wait_for(found, f"{pattern!r} in {self.log}")

    def stop(self):
        """Ask it to end as a service manager would, and return its exit code."""
        self.terminate()
        return self.wait(DEADLINE)

    def kill_group(self):
        """`kill -9` it together with its children."""
        with suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)
        self.wait()


class Site:
    """Keyword arguments are environment variables; so is `env`, for one command."""

    def __init__(self, folder, **environment):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.data_dir = self.folder / "data"
        self.command = [sys.executable, "-m", "searchsite"]
        self.env = {name: value for name, value in os.environ.items() if not is_setting(name)}
        self.env |= {"SPARSESEARCH_DATA_DIR": self.data_dir, **environment}
        self.processes = []
        self.url = self.admin_password = None
        self._has_dow = False

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in self.processes:
            process.kill_group()

    def _options(self, env):
        variables = {name: str(value) for name, value in (self.env | (env or {})).items()}
        return {"env": variables, "cwd": self.folder}

    def run(self, *arguments, check=True, env=None, input=""):
        """Run a command to its end; with `check`, it must succeed."""
        result = subprocess.run(
            [*self.command, *map(str, arguments)],
            input=input,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=DEADLINE,
            **self._options(env),
        )
        assert not check or result.returncode == 0, result.stdout + result.stderr
        return result

    def json(self, *arguments, env=None):
        return json.loads(self.run(*arguments, "--json", env=env).stdout)

    def python(self, code, env=None):
        """Run code with Django set up for this installation, and return what it printed."""
        return self.run("shell", "--no-imports", "-c", code, env=env).stdout.strip()

    def start(self, *arguments, env=None):
        """Start a command in the background; it is killed when the site closes."""
        log = self.folder / f"{len(self.processes)}-{arguments[0]}.log"
        process = Process([*self.command, *map(str, arguments)], log, **self._options(env))
        self.processes.append(process)
        return process

    def shorten_the_dow(self):
        """Store only 2008 as the bundled series, as indexing all of it would be most of a test."""
        if self._has_dow or self.env.get("SPARSESEARCH_DAYS") == "false":
            return
        header, *rows = DOW.read_text().splitlines()
        year = [row for row in rows if row.startswith("2008")]
        (self.folder / "djia.csv").write_text("\n".join([header, *year, ""]))
        self.python(
            "from django.conf import settings; from dowsearch.series import load_bundled\n"
            "settings.SPARSESEARCH_FIXTURES_DIR = '.'; load_bundled()"
        )
        self._has_dow = True

    def serve(self, *arguments, demo=False, whole_dow=False, env=None):
        """Start `serve` on a free port; sets `url` and, the first time, `admin_password`.

        Unless the site has stored the Dow already, or with `whole_dow`, it gets only 2008.
        """
        if not whole_dow:
            self.shorten_the_dow()
        options = [] if demo else ["--no-demo"]
        server = self.start("serve", "--port", 0, *options, *arguments, env=env)
        self.url = server.url = server.wait_for_output(r"Serving on (http://\S+)/ ")[1]
        if password := re.search(r"Password: +(\S+)", server.output):
            self.admin_password = password[1]
        return server


def logged_in(site, username="admin"):
    """A `requests` session of `serve`'s administrator, or of a user with the same password."""
    session = requests.Session()
    session.get(f"{site.url}/login/", timeout=DEADLINE)
    form = {
        "username": username,
        "password": site.admin_password,
        "csrfmiddlewaretoken": session.cookies["csrftoken"],
    }
    response = session.post(f"{site.url}/login/", form, timeout=DEADLINE, allow_redirects=False)
    assert response.status_code == 302
    return session
