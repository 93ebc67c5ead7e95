from argparse import BooleanOptionalAction
from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from imagesearch.ingest import demo
from imagesearch.ingest.report import summary, summary_json
from imagesearch.ingest.scan.exclusions import count_excluded, describe_exclusion, exclude
from imagesearch.ingest.scan.files import has_picture_suffix
from imagesearch.ingest.scan.jobs import ScanJob, scan_arguments
from imagesearch.ingest.scan.restrictions import AUDIENCES, find_folders
from imagesearch.ingest.scan.sources import new_walk, register_paths, set_pdfs
from imagesearch.library.audiences import restrict_further
from imagesearch.library.exclusions import Exclusions
from imagesearch.management.indexes import make_every_index_ready
from imagesearch.models import Source
from sparsesearch.django import commands
from sparsesearch.errors import InvalidInputError


class Command(commands.Command):
    help = "Add pictures and folders to the library, or rescan them. Originals stay untouched."
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("paths", metavar="PATH", nargs="*", help="A picture or a folder.")
        parser.add_argument(
            "--retry", action="store_true", help="Try again the files that were unreadable before."
        )
        parser.add_argument(
            "--pdfs",
            action=BooleanOptionalAction,
            help="Treat the PDFs in these folders as pictures, from now on. Off at first.",
        )
        parser.add_argument(
            "--exclude",
            metavar="PATTERN",
            action="append",
            default=[],
            help="Leave out a sub-folder or a pattern such as '*.gif', from now on. Repeatable.",
        )
        parser.add_argument(
            "--clear-excludes", action="store_true", help="Forget what was excluded before."
        )
        parser.add_argument(
            "--visible-to",
            choices=["logins", "staff"],
            help="Restrict these folders before their pictures are added. See restrict_folder.",
        )
        parser.add_argument("--demo", action="store_true", help="Add the demo pictures.")

    def handle(self, *args: Any, **options: Any) -> None:
        # An unset shell variable must not come to mean the current folder.
        if "" in options["paths"] or not (options["paths"] or options["demo"]):
            raise InvalidInputError("Name the pictures or folders to add: add_images PATH...")
        excluded = {}
        with transaction.atomic():
            targets = register_paths(map(Path, options["paths"]))
            if options["visible_to"]:
                if any(Path(path).is_file() for path in options["paths"]) or not targets:
                    raise InvalidInputError("--visible-to restricts folders, so name only folders.")
                for path in options["paths"]:
                    for source, folder in find_folders(path):
                        restrict_further(source.pk, folder, AUDIENCES[options["visible_to"]])
            if options["exclude"] or options["clear_excludes"]:
                excluded = exclude(targets, options["exclude"], clear=options["clear_excludes"])
        for source, patterns in excluded.items():
            self._report_exclusions(source, patterns)
        if options["pdfs"] is not None:
            for source in Source.objects.filter(pk__in=targets):
                set_pdfs(source, options["pdfs"])
        if options["demo"]:
            targets[demo.restore().pk] = [""]
        job = self.run_job(ScanJob.name, scan_arguments(targets, retry=options["retry"]))
        make_every_index_ready(self)
        if options["json"]:
            self.write_json(summary_json(job))
        else:
            self.stdout.write(summary(job))

    def _report_exclusions(self, source: Source, patterns: list[str]) -> None:
        """Say what each pattern leaves out, counting files that were never added too."""
        walk = new_walk(source)
        walk.excluded = Exclusions()
        on_disk = (file.path for file in walk.files() if has_picture_suffix(file.path))
        for pattern, count in count_excluded(source, patterns, on_disk if patterns else ()).items():
            self.note(describe_exclusion(source, pattern, count))
