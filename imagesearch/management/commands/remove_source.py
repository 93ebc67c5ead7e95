import os
from typing import Any

from django.core.management import CommandParser

from imagesearch.ingest.scan.files import real_path
from imagesearch.ingest.scan.jobs import RemoveSourceJob, removal_arguments
from imagesearch.library.missing import count_with_work, describe_work
from imagesearch.models import Source
from imagesearch.paths import to_readable, to_stored
from sparsesearch.django import commands
from sparsesearch.errors import InvalidInputError


class Command(commands.Command):
    help = "Remove a source and its pictures from the library. Files in folders stay untouched."
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("source", metavar="SOURCE", help="Its folder, its name or its id.")
        parser.add_argument(
            "--delete-uploads",
            action="store_true",
            help="Confirm removing Uploads, which deletes the uploaded files for good.",
        )
        parser.add_argument(
            "--yes", action="store_true", help="Do not ask, even if some pictures carry work."
        )

    def handle(self, *args: Any, **options: Any) -> None:
        source = _find(options["source"])
        if source.kind == Source.Kind.UPLOADS and not options["delete_uploads"]:
            raise InvalidInputError(
                f"Removing {source} deletes the uploaded files for good. "
                "Add --delete-uploads to confirm."
            )
        if with_work := count_with_work(source):
            self.note(describe_work(source, with_work))
            if _is_interactive(options) and input("Remove it? [y/N] ").lower() not in ("y", "yes"):
                raise InvalidInputError("Nothing was removed.")
        job = self.run_job(RemoveSourceJob.name, removal_arguments(source))
        removed = job.counts.get("removed", 0)
        if options["json"]:
            self.write_json({"source": source.pk, "name": source.name, "removed": removed})
        else:
            self.stdout.write(
                f"Removed {source} and its {removed:,} picture{'s' * (removed != 1)}."
            )


def _is_interactive(options: dict[str, Any]) -> bool:
    """Scripts are never asked. Only a command typed at a prompt leads its own process group."""
    is_typed = os.isatty(0) and os.isatty(1) and os.getpgrp() == os.getpid()
    return is_typed and not (options["yes"] or options["json"])


def _find(given: str) -> Source:
    """The one source that this can mean. Removal loses edits and boards, so nothing is guessed."""
    sources = list(Source.objects.filter(removed=False))
    # An unset shell variable must not come to mean the current folder.
    folder = to_stored(real_path(given)) if given else None
    found = [each for each in sources if given in (each.name, str(each.pk)) or each.root == folder]
    if len(found) == 1:
        return found[0]
    if found:
        raise InvalidInputError(f"“{given}” can mean several sources. Give an id: {_list(found)}.")
    known = f"The sources are {_list(sources)}." if sources else "The library has none."
    raise InvalidInputError(f"No source has the folder, name or id “{given}”. {known}")


def _list(sources: list[Source]) -> str:
    return "; ".join(
        f"{each.pk}: {each.name}" + (f" ({to_readable(each.root)})" if each.root else "")
        for each in sources
    )
