import signal
import time
from contextlib import suppress
from typing import Any

from django.core.management import CommandParser

from sparsesearch.django import commands
from sparsesearch.django.conf import setting
from sparsesearch.django.jobs import broker
from sparsesearch.django.workers.cpus import default_processes
from sparsesearch.django.workers.pool import polling_workers
from sparsesearch.errors import InvalidInputError

MAX_PROCESSES = 256


class Command(commands.Command):
    help = "Run a worker for imports and reindexing. Needs REDIS_URL, or --local."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--processes",
            type=int,
            default=default_processes(at_least=2),
            metavar="N",
            help="Batches to work on at once (default: %(default)s on this machine).",
        )
        parser.add_argument(
            "--local",
            action="store_true",
            help="Take jobs straight from the database, without Redis.",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        processes = options["processes"]
        if not 1 <= processes <= MAX_PROCESSES:
            raise InvalidInputError(f"--processes must be from 1 to {MAX_PROCESSES}.")
        if options["local"]:
            self.work_locally(processes)
            return
        if not setting("SPARSESEARCH_REDIS_URL"):
            raise InvalidInputError(
                "REDIS_URL is not set. Without Redis no worker is needed: "
                "`sparsesearch serve` and the commands work on jobs themselves. "
                "Beside another web server, pass --local."
            )
        broker.check_url()
        if problem := broker.problem():
            self.note(f"Redis cannot be reached ({problem}). Waiting for it.")
        # Imported late, since --local needs no Celery.
        from sparsesearch.django.workers.celery import run_celery_worker

        run_celery_worker(processes, lambda: self.note(f"Worker ready, {processes} at a time."))

    def work_locally(self, processes: int) -> None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt), polling_workers(processes):
            self.note(f"Worker ready, {processes} at a time.")
            while True:  # Waking lets this thread act on a signal that reached another.
                time.sleep(0.5)
