from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from sparsesearch.django import commands
from sparsesearch.django.jobs import broker
from sparsesearch.django.workers.pool import cores
from sparsesearch.errors import InvalidInputError

MAX_PROCESSES = 256


class Command(commands.Command):
    help = "Run a Celery worker for imports and reindexing. Needs REDIS_URL."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--processes",
            type=int,
            default=max(2, cores()),
            metavar="N",
            help="Batches to work on at once (default: one for each core, at least 2).",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        from sparsesearch.django.workers.celery import run_celery_worker

        processes = options["processes"]
        if not 1 <= processes <= MAX_PROCESSES:
            raise InvalidInputError(f"--processes must be from 1 to {MAX_PROCESSES}.")
        if not settings.SPARSESEARCH_REDIS_URL:
            raise InvalidInputError(
                "REDIS_URL is not set. Without Redis no worker is needed: "
                "`sparsesearch serve` and the commands work on jobs themselves."
            )
        broker.check_url()
        if problem := broker.problem():
            self.note(f"Redis cannot be reached ({problem}). Waiting for it.")
        run_celery_worker(processes, lambda: self.note(f"Worker ready, {processes} at a time."))
