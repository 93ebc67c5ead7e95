import secrets
import signal
import socket
from argparse import ArgumentParser, ArgumentTypeError
from contextlib import suppress
from ipaddress import ip_address
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import IntegrityError, connections, transaction

from dowsearch.documents import COLLECTIONS as DAY_COLLECTIONS
from imagesearch.ingest import demo
from searchsite import server
from searchsite.environment import LOOPBACK_HOSTS
from sparsesearch.django import commands
from sparsesearch.django.collections import get_collection
from sparsesearch.django.indexes import drop, ensure_index
from sparsesearch.django.jobs import cancel_job
from sparsesearch.django.models import Generation, Job
from sparsesearch.django.workers.cpus import cores
from sparsesearch.django.workers.pool import local_workers
from sparsesearch.errors import SparseSearchError

ADMIN = "admin"
MAX_DEFAULT_PROCESSES = 4
MAX_PROCESSES = 256


def port_number(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**16:
        raise ArgumentTypeError("must be a number from 0 to 65535")
    return int(text)


def process_count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= MAX_PROCESSES:
        raise ArgumentTypeError(f"must be a number from 1 to {MAX_PROCESSES}")
    return int(text)


def own_names(host: str, listener: socket.socket) -> list[str]:
    """The names that the site answers to because of where it listens."""
    if ip_address(listener.getsockname()[0]).is_unspecified:
        machine = socket.gethostname()
        return [machine, f"{machine.partition('.')[0]}.local"]
    return [f"[{host}]" if ":" in host else host]


def is_local_only(listener: socket.socket) -> bool:
    """Whether the site listens on loopback, with no further host name and no proxy."""
    return (
        ip_address(listener.getsockname()[0]).is_loopback
        and set(settings.ALLOWED_HOSTS) <= {*LOOPBACK_HOSTS, "localhost"}
        and not settings.SPARSESEARCH_TRUSTED_PROXIES
        and not settings.SPARSESEARCH_HTTPS
        and not settings.FORCE_SCRIPT_NAME
    )


class Command(commands.Command):
    help = "Run the web site. The first run indexes the demo and creates an administrator."
    upgrades_indexes = False  # Its workers do that, while the site answers.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--host",
            default="127.0.0.1",
            help="the address to listen on; 0.0.0.0 lets other machines in (default: 127.0.0.1)",
        )
        parser.add_argument(
            "--port", type=port_number, default=8000, help="0 picks a free one (default: 8000)"
        )
        parser.add_argument("--no-demo", action="store_true", help="do not add the demo pictures")
        parser.add_argument(
            "--processes",
            type=process_count,
            default=min(cores(), MAX_DEFAULT_PROCESSES),
            metavar="N",
            help="processes that answer requests (default: %(default)s on this machine)",
        )

    def handle(
        self, *args: Any, host: str, port: int, no_demo: bool, processes: int, **options: Any
    ) -> None:
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, signal.default_int_handler)
        # Listening first means that a busy port is reported before any slow work.
        with suppress(KeyboardInterrupt), server.listen(host, port) as listener:
            self.check()  # Also loads every view, so that the first visitor does not wait.
            overrides = {
                "SPARSESEARCH_LOCAL_ONLY": is_local_only(listener),
                "ALLOWED_HOSTS": [*settings.ALLOWED_HOSTS, *own_names(host, listener)],
            }
            with server.WebServer(listener, processes, overrides) as web:
                self.prepare(with_demo=not no_demo)
                with local_workers():
                    self.create_first_admin()
                    connections.close_all()
                    self.announce(host, listener)
                    web.run()
        self.note("Stopped.")

    def prepare(self, *, with_demo: bool) -> None:
        try:
            if with_demo:
                demo.load(self.index_demo)
            if settings.SPARSESEARCH_DAYS:
                self.index_days()
            else:
                self.drop_day_indexes()
        except SparseSearchError as error:
            # Start anyway: the admin is where an outage is diagnosed.
            self.note(f"Starting without every index ready. {error}")

    def index_days(self) -> None:
        needed = [n for n in DAY_COLLECTIONS.values() if not get_collection(n).optional]
        if not all(map(Generation.live, needed)):
            self.note("Indexing the trading days. This happens once.")
        for name in needed:
            ensure_index(name)

    def drop_day_indexes(self) -> None:
        for job in Job.objects.filter(state__in=Job.ACTIVE):
            if job.arguments.get("collection") in DAY_COLLECTIONS.values():
                cancel_job(job)
        for name in DAY_COLLECTIONS.values():
            drop(name)

    def index_demo(self, kind: str, arguments: dict[str, Any]) -> None:
        self.note("Indexing the demo pictures. This happens once; --no-demo skips it.")
        self.run_job(kind, arguments)

    def create_first_admin(self) -> None:
        if User.objects.filter(is_superuser=True).exists():
            return
        password = secrets.token_hex(10)
        # The name may be taken, by an ordinary user or by another server starting just now.
        with suppress(IntegrityError):
            with transaction.atomic():
                User.objects.create_superuser(ADMIN, password=password)
            self.stdout.write(
                "Created an administrator. The password is shown only this once;\n"
                f"`sparsesearch changepassword {ADMIN}` sets another.\n\n"
                f"  Username: {ADMIN}\n  Password: {password}\n\n"
            )

    def announce(self, host: str, listener: socket.socket) -> None:
        bound, port = listener.getsockname()[:2]
        address = ip_address(bound)
        self.stdout.write(f"Data folder: {settings.SPARSESEARCH_DATA_DIR}")
        if address.is_unspecified:
            machine = socket.gethostname()
            host = "127.0.0.1" if address.version == 4 else "::1"
            self.stdout.write(f"Other machines can use {machine}:{port}, or this one's IP address.")
        if not address.is_loopback and not settings.SPARSESEARCH_PRIVATE:
            self.stdout.write(
                "Anyone who reaches it can search; SPARSESEARCH_PRIVATE=true stops that."
            )
        shown = f"[{host}]" if ":" in host else host
        prefix = settings.FORCE_SCRIPT_NAME or ""
        self.stdout.write(f"Serving on http://{shown}:{port}{prefix}/ (Ctrl-C stops it)")
        self.stdout.flush()
