from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.template.defaultfilters import filesizeformat, pluralize

from imagesearch import matching
from imagesearch.duplicates import comparing, job, listing
from sparsesearch.django import commands
from sparsesearch.django.jobs.progress import one_line


class Command(commands.Command):
    help = "List identical files and edited copies, largest saving first. No file is touched."
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--csv", type=Path, metavar="FILE", help="Also save the list as CSV.")

    def handle(self, *args: Any, **options: Any) -> None:
        matching.catch_up(matching.get_way(comparing.WAY), self.run_job)
        if job.is_due():
            self.run_job(job.FindDuplicatesJob.name, {})
        groups = list(listing.all_groups())
        if options["csv"]:
            options["csv"].write_bytes(listing.as_csv(groups))
        if options["json"]:
            self.write_json({"groups": [group.to_json() for group in groups]})
            return
        for group in groups:
            self.write_group(group)
        if groups:
            saving = _size(sum(group.row.saving for group in groups))
            count = f"{len(groups):,} group{pluralize(groups)}"
            self.stdout.write(f"{count} of duplicates. The extra copies take {saving}.")
        else:
            self.stdout.write("No duplicates.")

    def write_group(self, group: listing.Group) -> None:
        kind = "identical files" if group.row.identical else "copies"
        self.stdout.write(f"{len(group.copies):,} {kind}, {_size(group.row.saving)} to save")
        for copy in group.copies:
            image = copy.image
            role = "keep" if copy is group.copies[0] else "hidden" if copy.hidden else ""
            facts = [f"{image.width}x{image.height}", _size(image.size), *copy.differences]
            place = one_line(copy.full_path or f"{image.source}/{copy.path}")
            self.stdout.write(f"  {role:6}  {place}  ({', '.join(facts)})")
        self.stdout.write("")


def _size(size: int) -> str:
    return filesizeformat(size).replace("\xa0", " ")
