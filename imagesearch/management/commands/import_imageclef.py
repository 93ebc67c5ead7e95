from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from imagesearch.ingest.imageclef.job import ImageClefJob, register_collection
from imagesearch.ingest.report import summary, summary_json
from imagesearch.management.indexes import make_every_index_ready
from sparsesearch.django import commands


class Command(commands.Command):
    help = "Import the ImageCLEF 2010 Wikipedia data set, as distributed or unpacked."
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "folder", metavar="DIR", type=Path, help="Holds 1.tar.gz … or images/, and all_text/."
        )
        parser.add_argument(
            "--retry", action="store_true", help="Try again the files that were unreadable before."
        )

    def handle(self, *args: Any, **options: Any) -> None:
        source = register_collection(options["folder"])
        job = self.run_job(ImageClefJob.name, {"source": source.pk, "retry": options["retry"]})
        make_every_index_ready(self)
        if options["json"]:
            self.write_json(summary_json(job))
        else:
            self.stdout.write(summary(job))
