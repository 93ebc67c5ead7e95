from typing import Any

from imagesearch.ingest import demo
from imagesearch.ingest.scan.jobs import RemoveSourceJob, removal_arguments
from sparsesearch.django import commands


class Command(commands.Command):
    help = "Remove the demo pictures from the library, and keep them out."

    def handle(self, *args: Any, **options: Any) -> None:
        job = self.run_job(RemoveSourceJob.name, removal_arguments(demo.demo_source()))
        removed = job.counts.get("removed", 0)
        self.stdout.write(f"Removed {removed:,} demo pictures. `add_images --demo` adds them back.")
