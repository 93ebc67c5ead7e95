import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from sparsesearch.django import commands
from sparsesearch.errors import InvalidInputError


class Command(commands.Command):
    help = "Repeat the paper's experiments, and report which of its claims hold."
    json_output = True
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--out",
            type=Path,
            required=True,
            metavar="DIR",
            help="The folder for report.html, its CSVs and its plots.",
        )
        parser.add_argument(
            "--own-pictures",
            action="store_true",
            help="Use the pictures in your collection instead of the bundled ones.",
        )
        parser.add_argument(
            "--quick", action="store_true", help="Take fewer samples: faster, and less certain."
        )

    def handle(self, *args: Any, **options: Any) -> None:
        # Matplotlib is slow to import, and listing the commands imports this module.
        from searchsite.paper.report import REPORT, tally, write_report

        folder = options["out"].expanduser().absolute()
        _prepare(folder)
        if options["own_pictures"]:
            commands.set_up()
        self.note("Running the experiments…")
        findings = write_report(
            folder, own_pictures=options["own_pictures"], quick=options["quick"], progress=self.note
        )
        if options["json"]:
            claims = [
                {"experiment": finding.name, **asdict(check)}
                for finding in findings
                for check in finding.checks
            ]
            self.write_json({"report": str(folder / REPORT), "claims": claims})
        else:
            counts = (f"{verdict}: {count}." for verdict, count in tally(findings).items())
            self.stdout.write(" ".join(counts))
            self.stdout.write(f"The report is {commands.one_line(str(folder / REPORT))}")


def _prepare(folder: Path) -> None:
    """Fail now rather than after minutes of work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file, not a folder" if folder.is_file() else error.strerror
        raise InvalidInputError(f"Cannot write the report to {folder}: {cause}.") from error
