from contextlib import suppress
from typing import Any

from django.core.management import CommandParser

from imagesearch.ingest.scan.restrictions import AUDIENCES, find_folders, restrict_and_report
from imagesearch.models import COLLECTION
from sparsesearch.django import commands
from sparsesearch.django.indexes import apply_changes
from sparsesearch.errors import SparseSearchError


class Command(commands.Command):
    help = "Choose who sees a source or a sub-folder. It takes effect at once."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "folder", metavar="FOLDER", help="Its path on disk, or “Source name/sub-folder”."
        )
        parser.add_argument("--to", required=True, choices=AUDIENCES, help="Who may see it.")

    def handle(self, *args: Any, **options: Any) -> None:
        for source, folder in find_folders(options["folder"]):
            for line in restrict_and_report(source, folder, AUDIENCES[options["to"]]):
                self.stdout.write(line)
        # Hidden copies may have changed. They are queued anyway, so this may fail.
        with suppress(SparseSearchError):
            apply_changes(COLLECTION)
