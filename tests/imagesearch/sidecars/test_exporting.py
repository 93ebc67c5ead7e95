"""Edits leave as XMP sidecars, and come back in another library."""

import io
import json
import os
import shutil
import subprocess
from datetime import UTC, datetime

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from imagesearch.ingest.single_upload import add_upload
from imagesearch.library import layers
from imagesearch.models import Image, Source
from tests.imagesearch.boards.support import body, unzipped
from tests.imagesearch.edits import edit_image
from tests.imagesearch.ingest.support import picture
from tests.imagesearch.metadata.support import exif, xmp
from tests.imagesearch.sidecars.support import export, files_in
from tests.imagesearch.views.support import painted

OWN = {
    "exif": exif({315: "Camera owner"}, "2001:02:03 04:05:06"),
    # exiftool takes offence at Windows' namespace under this prefix.
    "xmp": xmp(dc_title="Old", dc_description="Stale", dc_subject=["old"], xmp_Rating=3).replace(
        b' xmlns:windows="http://ns.microsoft.com/photo/1.0/"', b""
    ),
}
TYPED = {
    "title": "-5 <degrees> & “falling”",
    "caption": "Москва в январе",
    "keywords": ["a;b", "AC/DC", "Paris, Texas"],
    "author": "Åsa; Bo",
    "licence": "CC BY 4.0",
    "source_url": "https://example.org/?a=1&b=2",
    "rating": 5,
    "taken_at": datetime(1965, 12, 31, 8, 30, tzinfo=UTC),
}
EDITS = {
    "trip/typed.jpg": TYPED,
    "trip/50% emptied.jpg": {
        **{"title": "", "caption": "", "author": "", "keywords": []},
        **{"rating": None, "taken_at": None},
    },
    "stock.jpg": {"title": "Untitled", "rating": 0},
}


@pytest.fixture
def edited(library):
    for number, path in enumerate([*EDITS, "untouched.jpg"]):
        library.put(path, painted((40 * number, 0, 0), kind="JPEG", **OWN))
    library.put("stock.xmp", xmp(tiff_Orientation=6, dc_subject=["from a sidecar"]))
    library.scan()
    for path, changes in EDITS.items():
        edit_image(Image.objects.get(name=path.rpartition("/")[2]), changes)
    return library


def test_a_fresh_library_gets_every_edit_from_the_sidecars(edited, tmp_path):
    fields = ("path", "width", *layers.FIELDS)
    before, originals = list(Image.objects.order_by("path").values(*fields)), files_in(edited.root)

    assert export(tmp_path / "out") == {"written": 3, "unchanged": 0, "skipped": []}

    assert set(files_in(tmp_path / "out")) == {
        *("library/trip/typed.jpg.xmp", "library/trip/50% emptied.jpg.xmp", "library/stock.xmp")
    }
    assert files_in(edited.root) == originals
    shutil.copytree(tmp_path / "out/library", edited.root, dirs_exist_ok=True)
    edited.run("remove_source", edited.root)
    edited.scan()
    assert list(Image.objects.filter(edited=False).order_by("path").values(*fields)) == before


def test_exiftool_reads_and_validates_them(edited, tmp_path):
    if not shutil.which("exiftool"):
        pytest.skip("exiftool is not on PATH")
    export(tmp_path / "out")

    command = ["exiftool", "-json", "-validate", "-warning", "-filename", "-xmp:all", "-r", "out"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout

    found = {each["FileName"]: each for each in json.loads(output)}
    assert found["typed.jpg.xmp"]["Validate"] == "OK"
    expected = {
        "Title": TYPED["title"],
        "Description": TYPED["caption"],
        "Subject": TYPED["keywords"],
        "Creator": ["Åsa", "Bo"],
        "Rights": "CC BY 4.0",
        "Source": TYPED["source_url"],
        "Rating": 5,
        "DateTimeOriginal": "1965:12:31 08:30:00",
    }
    assert {name: found["typed.jpg.xmp"][name] for name in expected} == expected
    emptied = found["50% emptied.jpg.xmp"]
    assert (emptied["Title"], emptied["Subject"]) == ("", "")
    assert emptied["Warning"].startswith("[minor] Ignored empty rdf:")  # XMP allows empty lists.


def test_nothing_is_overwritten_and_one_failure_stops_no_other(edited, tmp_path):
    out = tmp_path / "out/library"
    (out / "trip").mkdir(parents=True)
    (out / "stock.xmp").write_text("mine")
    (out / "trip/typed.jpg.xmp").symlink_to(tmp_path / "elsewhere")

    for counts in ("1 written, 0 unchanged", "0 written, 1 unchanged"):
        output, errors = io.StringIO(), io.StringIO()
        with pytest.raises(CommandError, match="2 could not be written"):
            call_command("export_sidecars", out.parent, stdout=output, stderr=errors)
        assert counts in output.getvalue()
        assert "library/stock.xmp: another file has that name" in errors.getvalue()

    assert (out / "stock.xmp").read_text() == "mine"
    assert not (tmp_path / "elsewhere").exists()
    with pytest.raises(CommandError, match="cannot be made a folder"):
        call_command("export_sidecars", out / "stock.xmp")


def test_pictures_that_share_a_name_each_get_a_sidecar(library, tmp_path):
    library.fill("a/Photos/x.bmp", "b/Photos/x.bmp", os.fsdecode(b"b/Photos/\xe9t\xe9.bmp"))
    library.scan(library / "a/Photos")
    library.scan(library / "b/Photos")
    uploads = [add_upload(io.BytesIO(picture(number)), "up.png") for number in (7, 8)]
    for image in Image.objects.all():
        edit_image(image, {"title": "Mine"})
    Source.objects.filter(kind="folder").update(name="../Photos")
    Image.objects.filter(name="x.bmp").update(missing_since=timezone.now())

    export(tmp_path / "out")

    assert set(files_in(tmp_path / "out")) == {
        *("_Photos/x.bmp.xmp", "_Photos (2)/x.bmp.xmp", "_Photos (2)/\udce9t\udce9.bmp.xmp"),
        *("Uploads/up.png.xmp", f"Uploads/up ({uploads[1].pk}).png.xmp"),
    }


def test_staff_download_the_same_as_a_zip(
    edited, admin_client, client, django_user_model, tmp_path
):
    export(tmp_path / "out")
    client.force_login(django_user_model.objects.create_user("member"))

    for page in ("/", "/admin/imagesearch/image/"):
        assert 'href="/sidecars/"' in admin_client.get(page).text
    assert "Export edits" not in client.get("/").text
    assert "3 pictures have been edited" in admin_client.get("/sidecars/").text
    assert "library/trip/typed.xmp" in unzipped(body(admin_client.get("/sidecars.zip?names=stem")))
    assert admin_client.get("/sidecars.zip?names=short").status_code == 400
    assert unzipped(body(admin_client.get("/sidecars.zip"))) == files_in(tmp_path / "out")
    assert all("/login/" in client.get(url).url for url in ("/sidecars.zip", "/sidecars/"))
    Image.objects.update(edited=False)
    assert "No picture has been edited" in admin_client.get("/sidecars.zip", follow=True).text


def test_the_zip_has_safe_names_and_says_what_it_lacks(library, admin_client):
    library.fill("a\\b/what?.bmp", "a\\b/What?.bmp", "con/x.bmp", "broken.bmp")
    library.put("broken.xmp", "<x:xmpmeta")
    library.scan()
    for image in Image.objects.all():
        edit_image(image, {"title": "Mine"})

    files = unzipped(body(admin_client.get("/sidecars.zip")))

    assert {name.lower() for name in files} == {
        *("library/a_b/what_.bmp.xmp", "library/a_b/what_.bmp (2).xmp", "library/_con/x.bmp.xmp"),
        *("not-included.txt", "renamed.txt"),
    }
    assert files["not-included.txt"].startswith(b"library/broken.xmp: it is not well-formed")
    assert b"_con/x.bmp.xmp must be renamed to library/con/x.bmp.xmp" in files["renamed.txt"]
