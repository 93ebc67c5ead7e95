"""Stores a small site as release 1.1.0 leaves it, with every kind of work that people do in it.

Run it with that release's Python and its `subjects` extra, in a scratch copy of its checkout that
has been given this folder: `python -m tests.upgrade.make_archive_1_1 OUT.tar.xz`.
The subject model is left out for its size; the pictures' vectors are in the database.
"""

import json
import os
import random
import shutil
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
    "twin-a.jpg": 4,
    "twin-b.jpg": 4,
    "deleted.jpg": 5,
}
IN_THE_SHELL = """
import io, PIL.Image
from django.contrib.auth.models import User
from django.core.management import call_command
from imagesearch.boards.editing import add_pictures, board_named
from imagesearch.duplicates import decisions
from imagesearch.ingest import add_upload, delete_images
from imagesearch.ingest.updates import edit_image
from imagesearch.models import Image
PIL.Image.new("RGB", (60, 40), "#8030a0").save(file := io.BytesIO(), "PNG")
file.seek(0)
add_upload(file, "plum.png", title="Uploaded plum")
named = {image.name: image for image in Image.objects.all()}
edit_image(named["heron.jpg"], {"title": "Grey heron", "keywords": ["wader"], "rating": 5})
edit_image(named["leaf.jpg"], {"title": ""})
owner = User.objects.create_superuser("owner", password="stored-password")
add_pictures(board_named(owner.pk, "Moodboard"), [named["heron.jpg"].pk, named["plum.png"].pk])
delete_images([named["deleted.jpg"].pk])
call_command("find_duplicates")
decisions.hide_copies(named["keeper.jpg"].duplicate.group_id, named["keeper.jpg"].pk)
decisions.dismiss(named["twin-a.jpg"].duplicate.group_id)
"""


def main(archive):
    make_archive.start()
    for name, seed in PICTURES.items():
        (file := ROOT / "pictures" / name).parent.mkdir(parents=True, exist_ok=True)
        pattern = Image.frombytes("RGB", (8, 6), random.Random(seed).randbytes(144))
        pattern.resize((96, 72)).save(file, xmp=make_archive.XMP.encode())
        os.utime(file, (1_700_000_000, 1_700_000_000))

    run("add_images", ROOT / "pictures")
    run("import_prices", ROOT / "prices.csv", "--series", "Mine")
    run("shell", "--no-imports", "-c", IN_THE_SHELL)
    run("enable_subjects")
    heron = json.loads(run("search_images", "--text", "heron", "--json"))["results"][0]["id"]
    answers = {
        match: json.loads(run("search_images", "--image", heron, "--match", match, "--json"))
        for match in ("colour", "foreground", "copy", "subject")
    }
    answers["heron"] = heron
    answers["key"] = json.loads(run("api_key", "create", "stored", "--json"))["key"]
    answers["days"] = json.loads(
        run("search_days", "2020-03-15", "--series", "Mine", "--allow-overlap", "--json")
    )
    (ROOT / "answers.json").write_text(json.dumps(answers))
    shutil.rmtree(ROOT / "data/media/models")
    make_archive.finish(archive)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
