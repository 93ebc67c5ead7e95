from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from imagesearch.downloads import sidecars
from sparsesearch.django import commands
from sparsesearch.errors import InvalidInputError


class Command(commands.Command):
    help = "Write an XMP sidecar for each edited picture, as DIR/SOURCE/PATH.xmp."
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("directory", metavar="DIR", help="No file in it is overwritten.")

    def handle(self, *args: Any, **options: Any) -> None:
        if not options["directory"]:  # An unset shell variable must not mean the current folder.
            raise InvalidInputError("Name the folder to write the sidecars to.")
        report = sidecars.export(Path(options["directory"]).expanduser())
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
            raise CommandError(
                f"{len(report.skipped):,} could not be written. Export to an empty folder for all."
            )
