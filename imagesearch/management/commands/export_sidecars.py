from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from imagesearch.downloads import sidecars
from sparsesearch.django import commands
from sparsesearch.errors import InvalidInputError


class Command(commands.Command):
    help = "Write each edited picture's XMP sidecars, with the edits in them, under DIR/SOURCE/."
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("directory", metavar="DIR", help="No file in it is overwritten.")
        parser.add_argument(
            "--names",
            choices=sidecars.NAMES,
            help="Make sure of a sidecar named a.jpg.xmp (full) or, for Lightroom, a.xmp (stem). "
            "By default existing sidecars keep their names, and a new one is a.jpg.xmp.",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if not options["directory"]:  # An unset shell variable must not mean the current folder.
            raise InvalidInputError("Name the folder to write the sidecars to.")
        report = sidecars.export(Path(options["directory"]).expanduser(), options["names"])
        counts = {"written": report.written, "unchanged": report.unchanged}
        if options["json"]:
            skipped = [{"name": name, "cause": cause} for name, cause in report.skipped.items()]
            self.write_json(counts | {"skipped": skipped})
        elif any(counts.values()) or report.skipped:
            for name, cause in report.skipped.items():
                self.stderr.write(f"Skipped {name}: {cause}")
            self.stdout.write(
                f"Sidecars: {report.written:,} written, {report.unchanged:,} unchanged."
            )
        else:
            self.stdout.write("No picture has been edited, so there is nothing to write.")
        if report.skipped:
            raise CommandError(f"{len(report.skipped):,} could not be written.")
