"""Random lives of a library, checked against a simple model after every step.

Files are overwritten, moved, damaged and excluded, and pictures are edited, shared and deleted,
among near-identical pictures and flags with one histogram. `LIBRARY_LIVES` sets how many lives.
"""

import os
import random
from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import pytest

from imagesearch.boards import editing
from imagesearch.editing import bulk
from imagesearch.editing.changes import Change
from imagesearch.ingest.scan.jobs import ScanJob
from imagesearch.library.deleting import delete_images
from imagesearch.library.files import digest_of
from imagesearch.library.missing import discard
from imagesearch.models import Image, Source
from imagesearch.models.editing import EditBatch, EditEntry, QueuedEdit
from tests.imagesearch.library.support import Link, flag, owner, scene

# Each photo's file, given a tag. Those whose names start alike are near each other.
PHOTOS = {
    "heron": lambda tag: scene(0, tag),
    "heron, redacted": lambda tag: scene(0, tag, redacted=True),
    "egret": lambda tag: scene(1, tag),
    "flag, Poland": lambda tag: flag("Poland", tag),
    "flag, Indonesia": lambda tag: flag("Indonesia", tag),
}
FILES = {(name, tag): make(tag) for name, make in PHOTOS.items() for tag in ("", "GPS")}
PHOTO_OF = {digest_of(content): name for (name, _), content in FILES.items()}
PATHS = [f"{folder}/{name}.png" for folder, name in product("xy", "abcd")]
STEPS = 45
SEEDS = range(int(os.environ.get("LIBRARY_LIVES", "4")))


@dataclass
class Edit:
    batch: EditBatch
    change: Change
    is_undone: bool = False
    # False while it is queued, and true while its Undo is.
    counts: bool = True


class Life:
    def __init__(self, library, seed):
        self.library, self.random, self.history = library, random.Random(seed), []
        self.edits = {}
        # The edits of each picture, and those that each photo has ever had.
        self.held, self.owed = defaultdict(set), defaultdict(set)
        self.shared = set()
        # The pictures whose paths have held a file, whole or not, at every scan since.
        self.in_place = {}
        self.rows = {}
        library.put("anchor.png", scene(9))
        for path in self.random.sample(PATHS, 6):
            library.put(path, self.random.choice(list(FILES.values())))
        library.scan()
        self.board = editing.board_named(owner().pk, "Board")
        self.link = Link(self.board)
        self.check()

    def step(self):
        on_disk = [self.write, self.write, self.move, self.copy, self.unlink, self.damage]
        by_people = [self.edit] * 4 + [self.undo, self.undo, self.share, self.share, self.delete]
        action = self.random.choice([*on_disk, *by_people, self.exclude, self.work, self.discard])
        self.history.append((action.__name__, action()))
        if action in (*on_disk, self.exclude) and self.random.random() < 0.7:
            self.history.append("scan")
            self.library.scan()
        self.check()

    def file(self):
        return self.random.choice(sorted(self.library.root.glob("*/*.png")) or [None])

    def pictures(self, most):
        ids = sorted(key for key, row in self.rows.items() if not row.missing_since)
        return self.random.sample(ids, min(len(ids), self.random.randint(1, most)))

    def write(self):
        path, key = self.random.choice(PATHS), self.random.choice(list(FILES))
        self.library.put(path, FILES[key])
        return path, key

    def copy(self, is_move=False):
        path = self.random.choice(PATHS)
        if (file := self.file()) and file != self.library / path:
            self.library.put(path, file.read_bytes())
            if is_move:
                file.unlink()
        return file, path

    def move(self):
        return self.copy(is_move=True)

    def unlink(self):
        if file := self.file():
            file.unlink()
        return file

    def damage(self):
        if file := self.file():
            file.write_bytes(file.read_bytes()[:40])
        return file

    def exclude(self):
        Source.objects.update(excluded=(patterns := self.random.choice([[], [], ["x"], ["a.png"]])))
        return patterns

    def edit(self):
        if not (ids := self.pictures(4)):
            return None
        word = f"word{len(self.edits)}"
        choices = [Change(values={"title": word}), Change([word])]
        if len(ids) == 1 and (row := self.rows[ids[0]]).keywords:
            choices.append(Change(remove_keywords=row.keywords[:1]))
        if len(ids) == 1 and self.rows[ids[0]].title:
            choices.append(Change(reset=["title"]))
        change = self.random.choice(choices)
        batch = bulk.start_edit(owner().pk, ids, change)
        self.edits[batch.pk] = Edit(batch, change, counts=batch.job is None)
        for key, row in self.rows.items():
            if key in ids or row.stand_in_id in ids:
                self.held[key].add(batch.pk)
        return batch.pk, ids, change

    def undo(self):
        if not (live := [edit for edit in self.edits.values() if not edit.is_undone]):
            return None
        edit = self.random.choice(live)
        job = edit.batch.job_id
        bulk.undo_edit(edit.batch)
        edit.is_undone, edit.counts = True, edit.counts and edit.batch.job_id != job
        return edit.batch.pk

    def work(self):
        self.library.work()
        for edit in self.edits.values():
            edit.counts = not edit.is_undone

    def share(self):
        editing.add_pictures(self.board, ids := self.pictures(2))
        # A stand-in that is on the board already is not added, and so not shared.
        added = self.board.items.filter(image__in=ids).values_list("image", flat=True)
        self.shared |= {self.rows[key].digest for key in added}
        return ids

    def delete(self):
        return self.remove(self.pictures(1), delete_images)

    def discard(self):
        return self.remove(
            [key for key, row in self.rows.items() if row.missing_since][:1], discard
        )

    def remove(self, ids, function):
        """If a copy stays, it must inherit every edit."""
        function(ids)
        for key in ids:
            photo = PHOTO_OF[self.rows[key].digest]
            copies = [row.pk for row in Image.objects.all() if PHOTO_OF.get(row.digest) == photo]
            live = {number for number in self.held.pop(key, ()) if not self.edits[number].is_undone}
            assert not copies or any(live <= self.logged(copy) for copy in copies), self.history
        return ids

    def logged(self, key):
        rows = (model.objects.filter(image=key) for model in (EditEntry, QueuedEdit))
        return {number for each in rows for number in each.values_list("batch", flat=True)}

    def check(self):
        before, self.rows = self.rows, Image.with_missing.exclude(path="anchor.png").in_bulk()
        assert self.held.keys() <= self.rows.keys(), ("a picture was lost", self.history)
        for key, row in self.rows.items():
            self.check_identity(before.get(key), row)
            self.check_log(row)
        for row in self.rows.values():
            self.check_values(row)
        opened = {digest_of(content) for content in self.link.originals().values()}
        assert opened <= self.shared, self.history

    def check_identity(self, was, row):
        """Only a file that is overwritten where it lies makes a picture another photo."""
        photo = PHOTO_OF[row.digest]
        if was and was.digest != row.digest:
            stayed = self.in_place.get(row.pk) == row.path
            is_near = PHOTO_OF[was.digest].split(",")[0] == photo.split(",")[0]
            assert PHOTO_OF[was.digest] == photo or stayed, self.history
            was_shared = was.digest in self.shared and self.board.items.filter(image=row).exists()
            if stayed and is_near and was_shared:
                self.shared.add(row.digest)
        if not row.missing_since:
            self.in_place[row.pk] = row.path
        elif not row.source.leftoutfiles.filter(path=row.path, reason="unreadable").exists():
            self.in_place.pop(row.pk, None)
        if row.stand_in_id:
            assert row.missing_since, self.history
            assert PHOTO_OF[self.rows[row.stand_in_id].digest] == photo, self.history

    def check_log(self, row):
        """A picture loses no edit, and gains only those that were made on the same photo."""
        photo, logged, held = PHOTO_OF[row.digest], self.logged(row.pk), self.held[row.pk]
        assert logged - held <= self.owed[photo], self.history
        lost = [self.edits[number] for number in held - logged if not self.edits[number].is_undone]
        # A reset or a removal of what the picture never had is not logged.
        assert all(edit.change.reset or edit.change.remove_keywords for edit in lost), self.history
        held |= logged
        self.owed[photo] |= held

    def check_values(self, row):
        keys = [row.pk, *(key for key, each in self.rows.items() if each.stand_in_id == row.pk)]
        title, keywords = "", set()
        for number in sorted({number for key in keys for number in self.logged(key)}):
            if (edit := self.edits[number]).counts:
                title = "" if edit.change.reset else edit.change.values.get("title", title)
                keywords = keywords.union(edit.change.add_keywords) - {*edit.change.remove_keywords}
        assert (row.title, set(row.keywords)) == (title, keywords), (row.pk, self.history)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_pictures_show_their_latest_edits_and_links_open_only_what_was_shared(
    library, small_batches, monkeypatch, seed
):
    # With one file to a batch, nothing is helped by being stored together with another.
    monkeypatch.setattr(ScanJob, "batch_size", 1 if seed % 2 else 64)
    life = Life(library, seed)
    for _ in range(STEPS):
        life.step()
    life.work()
    life.check()
    assert not QueuedEdit.objects.exists()
    assert not EditEntry.objects.filter(batch__undone=True).exists()
