"""The base class of management commands."""

import json
import os
import sys
from collections.abc import Sequence
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.core.serializers.json import DjangoJSONEncoder
from django.db import InterfaceError, OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from sparsesearch import __version__
from sparsesearch.django import indexes
from sparsesearch.django.collections import Collection, all_collections, get_collection
from sparsesearch.django.conf import data_dir, setting
from sparsesearch.django.errors import outage
from sparsesearch.django.indexes.jobs import Upgrade
from sparsesearch.django.jobs.progress import one_line as one_line
from sparsesearch.django.jobs.progress import progress_display
from sparsesearch.django.kinds import get_kind
from sparsesearch.django.locks import locked
from sparsesearch.django.models import Job
from sparsesearch.django.workers.pool import run_job
from sparsesearch.django.workers.registry import living_workers
from sparsesearch.errors import InvalidInputError, SparseSearchError

INTERRUPTED = 130


def set_up() -> None:
    """Create the data folder and bring the database up to date. Quick if that has been done."""
    data_dir().mkdir(parents=True, exist_ok=True)
    if not setting("SPARSESEARCH_AUTO_MIGRATE"):
        return
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        with locked("set-up"):
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)


def collection_help() -> str:
    """The help for a --collection option that `chosen_collection` reads."""
    names = [each.name for each in all_collections()]
    return f"The index: {', '.join(names)} (default: {names[0]})." if names else "The index."


def chosen_collection(name: str | None) -> Collection:
    """The named collection, or else the first that was registered."""
    if name is not None:
        return get_collection(name)
    if not all_collections():
        raise InvalidInputError("No installed app has registered an index.")
    return all_collections()[0]


class Command(BaseCommand):
    """Sets the data folder up, and reports a user's mistake or an outage in one line."""

    json_output = False  # Offer --json.
    needs_database = True
    upgrades_indexes = True  # After a job, rebuild its index if an earlier release built it.
    requires_system_checks: Sequence[str] = []  # type: ignore[assignment]
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--pythonpath",
        "--no-color",
        "--force-color",
    }

    def get_version(self) -> str:
        return __version__

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        if self.json_output:
            parser.add_argument("--json", action="store_true", help="Print the result as JSON.")
        return parser

    def run_from_argv(self, argv: list[str]) -> None:
        try:
            super().run_from_argv(argv)
            sys.stdout.flush()
        except KeyboardInterrupt:
            self.note("Interrupted.")
            sys.exit(INTERRUPTED)
        except BrokenPipeError:
            # A reader such as `head` closed the pipe. This stops a second error at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if not self.needs_database:
                return super().execute(*args, **options)
            set_up()
            for collection in all_collections():
                indexes.tidy(collection.name)
            try:
                return super().execute(*args, **options)
            except indexes.DAMAGE:
                if not self._repair():
                    raise
            return super().execute(*args, **options)
        except BrokenPipeError:
            raise
        except (SparseSearchError, OSError, OperationalError, InterfaceError) as error:
            raise CommandError(one_line(outage(error) or _describe(error))) from error

    def _repair(self) -> bool:
        """Rebuild the indexes that are damaged, and say whether there were any."""
        names = [c.name for c in all_collections() if indexes.inspect(c.name, thorough=True)]
        for name in names:
            self.note(indexes.sync(name))
        return bool(names)

    def write_json(self, value: Any) -> None:
        self.stdout.write(json.dumps(value, indent=2, cls=DjangoJSONEncoder))

    def note(self, text: str) -> None:
        """Write a line to standard error, which keeps --json output clean."""
        self.stderr.write(one_line(text), style_func=str)

    def run_job(self, kind: str, arguments: dict[str, Any]) -> Job:
        """Work on a job with a progress display, then list its warnings and skipped items."""
        with progress_display(self.note, live=self.stderr.isatty()) as report:
            job = run_job(kind, arguments, report)
        for note in job.skipped.iterator():
            self.note(f"Skipped {note}")
        for note in job.warnings:
            self.note(f"Warning: {note}")
        if self.upgrades_indexes and (name := get_kind(kind).collection):
            self._upgrade(name)
        return job

    def _upgrade(self, name: str) -> None:
        """Upgrade an outdated index now, unless a server or worker is running to do it."""
        if indexes.is_outdated(name) and not living_workers():
            self.note(f"Rebuilding the {name} index for this release. This happens once.")
            self.run_job(Upgrade.name, {"collection": name})


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    return str(error)
