from typing import Any

from imagesearch import matching
from imagesearch.matching.subject import SubjectWay, enabling
from imagesearch.models import Image
from sparsesearch.django import commands


class Command(commands.Command):
    help = "Turn matching by subject on: download the model (88 MB), and index every picture."

    def handle(self, *args: Any, **options: Any) -> None:
        self.note("Getting the model…")
        enabling.enable()
        way = matching.get_way(SubjectWay.name)
        matching.catch_up(way, self.run_job)
        total = Image.objects.count()
        ready = total - matching.pictures_waiting(way)
        self.stdout.write(
            f"Matching by subject is on, for {ready:,} of {total:,} pictures. "
            "New pictures are added in the background."
        )
