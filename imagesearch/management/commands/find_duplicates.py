from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.template.defaultfilters import filesizeformat, pluralize

from imagesearch import matching
from imagesearch.duplicates import comparing, folders, job, listing
from imagesearch.duplicates.copied_folders import copied_folders
from imagesearch.ingest.upgrade import RereadMetadataJob
from imagesearch.models import Image
from imagesearch.models.duplicates import DuplicateGroup
from sparsesearch.django import commands
from sparsesearch.django.jobs.progress import one_line


class Command(commands.Command):
    help = "List copies, largest saving first, and look-alikes. No file is touched."
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--csv", type=Path, metavar="FILE", help="Also save the copies as CSV.")
        parser.add_argument(
            "--prefer",
            action="append",
            default=[],
            metavar="FOLDER",
            help="Keep the pictures in this folder, given by name or by path. May be repeated.",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        asked = list(map(folders.from_command_line, options["prefer"]))
        preferred = [*asked, *folders.preferred()]
        if Image.objects.filter(needs_upgrade=True).exists():
            self.run_job(RereadMetadataJob.name, {})  # It reads the capture times.
        matching.catch_up(matching.get_way(comparing.WAY), self.run_job)
        if job.is_due():
            self.run_job(job.FindDuplicatesJob.name, {})
        groups = listing.all_groups(preferred=preferred)
        similar = listing.all_groups(similar=True, preferred=preferred)
        self.warn_of_what_is_left_out(len(groups) + len(similar), asked)
        if options["csv"]:
            options["csv"].write_bytes(listing.as_csv(groups))
        if options["json"]:
            lists = {"groups": groups, "similar": similar}
            self.write_json({name: [each.to_json() for each in lists[name]] for name in lists})
            return
        for group in [*groups, *similar]:
            self.write_group(group)
        for copy, original, pictures in copied_folders():
            names = one_line(copy.full_path), one_line(original.full_path)
            self.stdout.write(f"All {pictures:,} pictures in {names[0]} are also in {names[1]}.")
        if groups:
            saving = _size(sum(group.saving for group in groups))
            count = f"{len(groups):,} group{pluralize(groups)}"
            self.stdout.write(f"{count} of duplicates. The extra copies take {saving}.")
        else:
            self.stdout.write("No copies were found." if similar else "No duplicates.")
        if similar:
            count = f"{len(similar):,} group{pluralize(similar)}"
            self.stdout.write(
                f"{count} of look-alikes. They differ, so look before you delete one."
            )

    def warn_of_what_is_left_out(self, listed: int, preferred: list[str]) -> None:
        if (withheld := DuplicateGroup.objects.count() - listed) > 0:
            self.stderr.write(
                f"{withheld:,} group{pluralize(withheld, ' is,s are')} left out: files are gone or "
                "have changed since the last scan, or are only links to each other."
            )
        for folder in preferred:
            if decided := listing.decided_against(folder):
                self.stderr.write(
                    f"--prefer {one_line(folder)} does not apply to {decided:,} "
                    f"group{pluralize(decided)} in which staff have chosen another keeper."
                )

    def write_group(self, group: listing.Group) -> None:
        if group.row.similar:
            self.stdout.write(f"{len(group.choices):,} look-alikes")
        else:
            kind = "identical files" if group.row.identical else "copies"
            self.stdout.write(f"{len(group.copies):,} {kind}, {_size(group.saving)} to save")
        for copy in group.choices:
            image = copy.image
            is_keeper = copy.suggested and not group.row.similar
            role = "hidden" if copy.hidden else "keep" if is_keeper else ""
            facts = [f"{image.width}x{image.height}", _size(image.size), *copy.differences]
            facts += ["with video"] * copy.has_video
            path = one_line(copy.full_path or f"{image.source}/{copy.path}")
            self.stdout.write(f"  {role:6}  {path}  ({', '.join(facts)})")
        self.stdout.write("")


def _size(size: int) -> str:
    return filesizeformat(size).replace("\xa0", " ")
