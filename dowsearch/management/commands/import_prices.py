from dataclasses import fields
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from dowsearch.documents import COLLECTIONS
from dowsearch.importing import import_prices
from dowsearch.prices import DATE_ORDERS, DECIMAL_MARKS, ReadOptions
from dowsearch.prices.options import DRY_RUN_HELP, HELP, LIMITS, REPLACE_HELP, RESCALE_HELP
from sparsesearch.django import commands
from sparsesearch.django.indexes import apply_changes


class Command(commands.Command):
    help = "Add a series of daily closes from a CSV or .xlsx file, or update one by date."
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path, help=LIMITS)
        parser.add_argument(
            "--series", required=True, metavar="NAME", help="The series to add or update."
        )
        parser.add_argument("--replace", action="store_true", help=REPLACE_HELP)
        parser.add_argument("--rescale", action="store_true", help=RESCALE_HELP)
        parser.add_argument("--dry-run", action="store_true", help=DRY_RUN_HELP)
        add = parser.add_argument_group("needed only when a message asks for one").add_argument
        add("--date-column", metavar="COLUMN", help=HELP["date_column"])
        add("--close-column", metavar="COLUMN", help=HELP["close_column"])
        add("--ticker", help=HELP["ticker"])
        add("--date-order", choices=list(DATE_ORDERS), help=HELP["date_order"])
        add("--last-year", type=int, metavar="YEAR", help=HELP["last_year"])
        add("--decimal", choices=list(DECIMAL_MARKS), help=HELP["decimal"])
        add("--encoding", help=HELP["encoding"])
        add("--sheet", help=HELP["sheet"])

    def handle(self, *args: Any, **options: Any) -> None:
        reading = ReadOptions(**{field.name: options[field.name] for field in fields(ReadOptions)})
        report = import_prices(
            options["file"],
            str(options["file"]),
            options["series"],
            reading,
            replace=options["replace"],
            rescale=options["rescale"],
            dry_run=options["dry_run"],
        )
        for collection in () if report.dry_run else COLLECTIONS.values():
            apply_changes(collection)
        for note in report.notes:
            self.note(note)
        if options["json"]:
            self.write_json(report.as_json())
        else:
            self.stdout.write("\n".join(report.lines()))
