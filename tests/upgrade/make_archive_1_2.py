"""Stores a small site as release 1.2.0 leaves it, with work on pictures that came and went.

Run it with that release's Python, in a scratch copy of its checkout that has been given this
folder: `python -m tests.upgrade.make_archive_1_2 OUT.tar.xz`.
"""

import io
import json
import os
import random
import sys
from pathlib import Path

from PIL import Image

from tests.upgrade import make_archive

ROOT, run = make_archive.ROOT, make_archive.run
# Each file's pattern. Those that share one are identical.
PICTURES = {
    "heron.jpg": 1,
    "garden/leaf.jpg": 2,
    "garden/keeper.jpg": 3,
    "backup/extra.jpg": 3,
    "backup/spare.jpg": 3,
    "gone.jpg": 4,
    "backup/heir.jpg": 4,
    "overwritten.jpg": 5,
    "lost.jpg": 6,
    "deleted.jpg": 7,
}
OVERWRITING_PATTERN = 8
PRELUDE = """
from django.contrib.auth.models import User
from imagesearch.editing import bulk
from imagesearch.editing.changes import Change
from imagesearch.models import Image
named = {image.name.partition(".")[0]: image for image in Image.objects.all()}
def ids(names):
    return [named[name].pk for name in names.split()]
"""
THE_WORK = """
from django.core.management import call_command
from imagesearch.boards.editing import add_pictures, board_named, move_picture, set_note
from imagesearch.duplicates import decisions
from imagesearch.ingest import delete_images
from imagesearch.ingest.updates import edit_image
from imagesearch.models.boards import ShareLink
owner = User.objects.create_superuser("owner", password="stored-password")
edit_image(named["heron"], {"title": "Grey heron", "keywords": ["wader"], "rating": 5})
edit_image(named["leaf"], {"title": ""})
for name in ("gone", "overwritten", "lost", "extra"):
    edit_image(named[name], {"title": f"The {name} one"})
bulk.start_edit(owner.pk, ids("heron leaf"), Change(["pond"], values={"rating": 2}))
bulk.undo_edit(bulk.start_edit(owner.pk, ids("leaf"), Change(values={"author": "Undone"})))
edit_image(named["heron"], {"caption": "Typed after the bulk edit"})

board = board_named(owner.pk, "Moodboard")
add_pictures(board, ids("gone overwritten lost heron"))
move_picture(board, named["heron"].pk, 0)
for name in ("heron", "gone", "overwritten", "lost"):
    set_note(board, named[name].pk, f"Note on {name}")
ShareLink.objects.create(board=board, token="stored-link", allows_originals=True)

delete_images(ids("deleted"))
call_command("find_duplicates")
decisions.hide_copies(named["keeper"].memberships.get().group_id, named["keeper"].pk)
"""
# Left for a job that has yet to start.
A_QUEUED_EDIT = """
bulk.BATCH_SIZE = 1
bulk.start_edit(User.objects.get().pk, ids("leaf keeper"), Change(values={"licence": "CC0"}))
"""


def picture(seed):
    pattern = Image.frombytes("RGB", (8, 6), random.Random(seed).randbytes(144))
    pattern.resize((96, 72)).save(file := io.BytesIO(), "JPEG", xmp=make_archive.XMP.encode())
    return file.getvalue()


def write(name, seed):
    (file := ROOT / "pictures" / name).parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(picture(seed))
    os.utime(file, (1_700_000_000, 1_700_000_000))


def main(archive):
    make_archive.start()
    for name, seed in PICTURES.items():
        write(name, seed)
    run("add_images", ROOT / "pictures")
    run("import_prices", ROOT / "prices.csv", "--series", "Mine")
    run("shell", "--no-imports", "-c", PRELUDE + THE_WORK)

    # The files that go are kept beside the library, so that a test can bring them back.
    (ROOT / "away").mkdir()
    for name in ("gone.jpg", "lost.jpg", "overwritten.jpg"):
        (ROOT / "pictures" / name).rename(ROOT / "away" / name)
    write("overwritten.jpg", OVERWRITING_PATTERN)
    run("add_images", ROOT / "pictures")

    heron = json.loads(run("search_images", "--text", "heron", "--json"))["results"][0]["id"]
    answers = {
        match: json.loads(run("search_images", "--image", heron, "--match", match, "--json"))
        for match in ("colour", "foreground")
    }
    answers["heron"] = heron
    answers["key"] = json.loads(run("api_key", "create", "stored", "--json"))["key"]
    answers["days"] = json.loads(
        run("search_days", "2020-03-15", "--series", "Mine", "--allow-overlap", "--json")
    )
    (ROOT / "answers.json").write_text(json.dumps(answers))
    run("shell", "--no-imports", "-c", PRELUDE + A_QUEUED_EDIT)
    make_archive.finish(archive)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
