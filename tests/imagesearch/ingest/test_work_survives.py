"""Random lives of a library: whatever happens to the files, titles and boards follow the pixels."""

import os
import random
from itertools import product

import pytest

from imagesearch.ingest.scan.jobs import ScanJob
from imagesearch.library.boards import shown_on
from imagesearch.models import Image
from tests.imagesearch.edits import edit_image
from tests.imagesearch.ingest.drives import Drive, photo
from tests.imagesearch.ingest.support import put_on_a_board

TITLES = ("heron", "egret", "stork", "crane")
FOLDERS = ("one", "one/sub", "one/linked", "two")
PATHS = [f"{folder}/{name}.jpg" for folder, name in product(FOLDERS, "abc")]
STEPS = 40
SEEDS = range(int(os.environ.get("LIBRARY_LIVES", "4")))


class Life:
    """Two sources. The first has a link to a drive."""

    def __init__(self, library, drive, seed):
        self.library, self.drive, self.random = library, drive, random.Random(seed)
        # By path, the number of the photo in each file, or None if it is cut short.
        self.files = {}
        self.backups = []
        self.history = []
        for folder in ("one", "two"):
            (library / folder).mkdir()
        (library / "one/linked").symlink_to(drive.mount_point)
        for number, path in enumerate(self.random.sample(PATHS, len(TITLES))):
            self.write(path, number, photo(number))
        library.scan(library / "one", library / "two")
        for path, number in self.files.items():
            edit_image(image := self.picture_at(path), {"title": TITLES[number]})
            self.board = put_on_a_board(image.pk)

    def picture_at(self, path):
        source, _, below = path.partition("/")
        return Image.objects.get(source__name=source, path=below)

    def reachable(self, paths):
        return sorted(path for path in paths if self.drive.is_mounted or "linked" not in path)

    def write(self, path, number, content):
        self.library.put(path, content)
        self.files[path] = number
        if number is not None:
            self.backups.append((path, number, content))

    def step(self):
        target = self.random.choice(self.reachable(PATHS))
        path = self.random.choice(self.reachable(self.files) or [None])
        actions = [self.restore, self.restore, self.toggle_drive, self.stray, self.scan, self.scan]
        if path and path != target:
            actions += [self.move, self.move, self.copy, self.delete, self.retag, self.truncate]
        action = self.random.choice(actions)
        self.history.append((action.__name__, path, target, action(path, target)))

    def move(self, path, target):
        (self.library / target).parent.mkdir(exist_ok=True)
        (self.library / path).replace(self.library / target)
        self.files[target] = self.files.pop(path)

    def copy(self, path, target):
        self.write(target, self.files[path], (self.library / path).read_bytes())

    def delete(self, path, target):
        (self.library / path).unlink()
        del self.files[path]

    def restore(self, path, target):
        old_path, number, content = self.random.choice(self.backups)
        target = self.random.choice(self.reachable([old_path, target]))
        self.write(target, number, content)
        return number, target

    def retag(self, path, target):
        if (number := self.files[path]) is not None:
            self.write(path, number, photo(number, rating=self.random.randint(1, 5)))

    def truncate(self, path, target):
        self.write(path, None, (self.library / path).read_bytes()[: self.random.choice([0, 200])])

    def stray(self, path, target):
        number = 100 + len(self.history)
        self.write(target, number, photo(number))

    def toggle_drive(self, path, target):
        (self.drive.unmount if self.drive.is_mounted else self.drive.mount)()

    def scan(self, path, target):
        places = self.random.choice([["one"], ["two"], ["one", "two"], ["two", "one"]])
        for place in places:
            self.library.scan(self.library / place)
        if len(places) == 2:
            self.check()
        return places

    def check(self):
        """Each titled photo that is in some file is on the board and found, with its title."""
        present = [path for path in self.reachable(self.files) if self.files[path] is not None]
        pictures = {path: self.picture_at(path) for path in present}
        # A picture on an absent drive, or in a folder that looks like one, stays searchable.
        for number, title in enumerate(TITLES):
            own = [pictures[path] for path in present if self.files[path] == number]
            if own:
                same = Image.objects.filter(pixel_key=own[0].pixel_key, title=title)
                kept = same.filter(pk__in=[each.image_id for each in shown_on(self.board)]).first()
                assert kept, (title, self.history)
                assert kept.name in self.library.find(title, board=self.board.pk)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_every_title_and_board_place_is_on_a_searchable_picture(
    library, tmp_path, monkeypatch, seed
):
    # With one file to a batch, nothing is helped by being stored together with another.
    monkeypatch.setattr(ScanJob, "batch_size", 1 if seed % 2 else 64)
    life = Life(library, Drive(tmp_path / "drive", monkeypatch), seed)
    for _ in range(STEPS):
        life.step()
    for number in range(len(TITLES)):
        life.write(f"two/last {number}.jpg", number, photo(number, rating=0))
    library.scan(library / "one", library / "two")
    life.check()
