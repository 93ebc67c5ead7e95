"""Stores a small site as release 1.0.0 leaves it, and a copy whose index is stuck.

Run it with that release's Python, from a scratch copy of its checkout, whose Dow it shortens:
`python make_archive.py OUT.tar.xz`. The test rewrites ROOT, which the database records.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

from PIL import Image

ROOT = Path("/tmp/sparsesearch-release")
XMP = """<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/">
<dc:title><rdf:Alt><rdf:li xml:lang="x-default">Embedded</rdf:li></rdf:Alt></dc:title>
<dc:subject><rdf:Bag><rdf:li>harvest</rdf:li></rdf:Bag></dc:subject>
</rdf:Description></rdf:RDF></x:xmpmeta>"""
PICTURES = {
    "tomatoes.jpg": "#d02020",
    "garden/leaf.jpg": "#3c9650",
    "garden/pond/water.jpg": "#2860b0",
    "sun.png": "#f0c020",
}
# Its path passes the 512 bytes of a tag, which made every later command of 1.0.0 fail.
DEEP_FOLDER = "/".join(f"{number}{'写真' * 13}" for number in range(7))
IN_THE_SHELL = """
import io, PIL.Image
from django.contrib.auth.models import User
from imagesearch.ingest import add_upload
from imagesearch.models import Image
from django.test import Client
from sparsesearch.django.indexes import sync
PIL.Image.new("RGB", (60, 40), "#8030a0").save(file := io.BytesIO(), "PNG")
file.seek(0)
add_upload(file, "plum.png", title="Uploaded plum")
client = Client(SERVER_NAME="127.0.0.1")
client.force_login(User.objects.create_superuser("owner", password="stored-password"))
leaf = Image.objects.get(name="leaf.jpg")
answer = client.post(f"/admin/imagesearch/image/{leaf.pk}/change/", {"title": "Edited fern"})
assert answer.status_code == 302
for name in ("images", "days", "lead-up"):
    sync(name)
"""


def run(*arguments, data="data", fails_with=""):
    command = [sys.executable, "-m", "searchsite", *map(str, arguments)]
    environment = os.environ | {"SPARSESEARCH_DATA_DIR": str(ROOT / data)}
    result = subprocess.run(command, env=environment, check=False, capture_output=True, text=True)
    assert bool(result.returncode) == bool(fails_with), result.stderr
    assert fails_with in result.stderr
    return result.stdout


def make_stuck_copy():
    shutil.copytree(ROOT / "data", ROOT / "stuck-data")
    (file := ROOT / "deep" / DEEP_FOLDER / "buried.png").parent.mkdir(parents=True)
    Image.new("RGB", (60, 40), "#e0b030").save(file)
    os.utime(file, (1_700_000_000, 1_700_000_000))
    for command in (["add_images", ROOT / "deep"], ["reindex"], ["search_images", file]):
        run(*command, data="stuck-data", fails_with="tags must be 1 to 512 bytes long")


def start():
    dow = Path("fixtures/djia.csv")
    header, *lines = dow.read_text().splitlines()
    dow.write_text("\n".join([header, *(line for line in lines if line.startswith("1987"))]))
    ROOT.mkdir()
    prices = (f"2020-03-{day:02},{100 + day * day % 7}" for day in range(1, 31))
    (ROOT / "prices.csv").write_text("\n".join(["date,close", *prices]))


def finish(archive):
    with tarfile.open(archive, "w:xz") as tar:
        tar.add(ROOT, ".")
    shutil.rmtree(ROOT)


def main(archive):
    start()
    for name, colour in PICTURES.items():
        (file := ROOT / "pictures" / name).parent.mkdir(parents=True, exist_ok=True)
        Image.new("RGB", (60, 40), colour).save(file, xmp=XMP.encode())
        os.utime(file, (1_700_000_000, 1_700_000_000))
    (ROOT / "pictures/credits.csv").write_text("file,title,author\nwater.jpg,Still pond,Studio\n")

    run("add_images", ROOT / "pictures")
    run("import_prices", ROOT / "prices.csv", "--series", "Mine")
    run("shell", "--no-imports", "-c", IN_THE_SHELL)
    answers = {
        "key": json.loads(run("api_key", "create", "stored", "--json"))["key"],
        "images": json.loads(run("search_images", ROOT / "pictures/sun.png", "--json")),
        "days": json.loads(
            run("search_days", "2020-03-15", "--series", "Mine", "--allow-overlap", "--json")
        ),
    }
    (ROOT / "answers.json").write_text(json.dumps(answers))
    make_stuck_copy()
    finish(archive)


if __name__ == "__main__":
    main(sys.argv[1])
