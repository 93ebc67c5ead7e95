import io
import json
from itertools import count

from django.contrib.auth.models import User
from django.core.management import call_command
from PIL import Image as Pillow

from imagesearch.ingest.scan.jobs import ScanJob, scan_arguments
from imagesearch.models import COLLECTION, Image
from imagesearch.models.boards import Board
from imagesearch.search import SearchRequest, search
from sparsesearch.django import indexes
from sparsesearch.django.models import Job
from sparsesearch.django.workers.pool import run_job


def picture(number=0, kind="PNG", size=(16, 12)):
    """Different numbers give different content; as BMP they all have one size."""
    file = io.BytesIO()
    Pillow.new("RGB", size, (number % 256, number // 256 * 16, 200)).save(file, kind)
    return file.getvalue()


def put_on_a_board(image_id):
    owner = User.objects.get_or_create(username="owner")[0]
    board = Board.objects.get_or_create(owner=owner, name="Keep")[0]
    board.items.create(image_id=image_id)
    return board


class Library:
    """A folder to fill, and the means to see what scanning it does."""

    def __init__(self, root, media, committing):
        self.root, self._media, self._committing = root, media, committing
        self._numbers = count(1)
        self.decoded = []

    def __truediv__(self, path):
        return self.root / path

    def put(self, path, content=None):
        """Write a file, by default a picture unlike any before."""
        file = self.root / path
        file.parent.mkdir(parents=True, exist_ok=True)
        content = picture(next(self._numbers), "BMP") if content is None else content
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return file

    def fill(self, *paths):
        return [self.put(path) for path in paths]

    def run(self, *arguments):
        self.decoded.clear()
        output, errors = io.StringIO(), io.StringIO()
        with self._committing():
            call_command(*map(str, arguments), stdout=output, stderr=errors)
        self.errors = errors.getvalue()
        assert sorted(self.indexed()) == sorted(Image.objects.shown().values_list("pk", flat=True))
        return output.getvalue()

    def scan(self, *arguments, command="add_images"):
        report = json.loads(self.run(command, "--json", *(arguments or [self.root])))
        report["skipped"] = {entry["name"]: entry["cause"] for entry in report["skipped"]}
        return report

    def rescan(self, source):
        """Scan all of a source, as the timer or the admin does."""
        with self._committing():
            return run_job(ScanJob.name, scan_arguments({source.pk: [""]}))

    def work(self):
        """Do the queued jobs as a worker would, and return them."""
        self.decoded.clear()
        queued = list(Job.objects.filter(state=Job.State.QUEUED).order_by("pk"))
        with self._committing():
            return [run_job(job.kind, job.arguments) for job in queued]

    def ids(self):
        return dict(Image.objects.values_list("path", "pk"))

    def indexed(self):
        return [int(key) for key in indexes.live_index(COLLECTION).index.ids()]

    def find(self, words, **filters):
        indexes.sync(COLLECTION)
        found = search(SearchRequest(text=words, **filters), any_board=True)[:100]
        return sorted(result.image.name for result in found)

    def stored(self, folder="thumbnails"):
        files = (self._media / folder).rglob("*")
        return {str(file.relative_to(self._media)) for file in files if file.is_file()}
