import gzip
import io
import random
import shutil
import tarfile
import zipfile

import pytest
from django.core.management import CommandError

from imagesearch.ingest.imageclef import archives, job
from imagesearch.ingest.imageclef.metadata import parse_record
from imagesearch.library.deleting import delete_images
from imagesearch.models import Image, Source
from tests.imagesearch.ingest.support import picture
from tests.support.site import wait_for


def record(number, file="", caption="A heron"):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<image id="{number}" file="{file}">
  <name>Grey_bird {number}.JPG</name>
  <text xml:lang="de"><description>Ein Reiher</description><comment/><caption/></text>
  <text xml:lang="en">
    <description/><comment/><caption article="text/en/1/5">{caption}</caption>
  </text>
  <text xml:lang="fr"><description/><comment>Héron cendré</comment><caption/></text>
  <comment>({{{{Information |Description=At the [[lake]]}}}})</comment>
  <license>GFDL</license>
</image>""".encode()


IMAGES = {"1/10.jpg": picture(1, "JPEG"), "1/11.png": picture(2), "2/20.png": picture(3)}
RECORDS = {
    "1/10.xml": record(10, "images/1/10.jpg", "first"),
    "1/99.xml": record(99, "images/1/11.png", "second"),
    "1/11.xml": record(11, "images/1/absent.png", "decoy"),
    "2/20.xml": record(20, "", "third"),
}


def tar(files):
    output = io.BytesIO()
    with tarfile.open(fileobj=output, mode="w") as archive:
        for name, data in files.items():
            entry = name if isinstance(name, tarfile.TarInfo) else tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return output.getvalue()


def pack(library, images=IMAGES, records=RECORDS):
    for folder in {name.split("/")[0] for name in images}:
        own = {name: data for name, data in images.items() if name.startswith(f"{folder}/")}
        library.put(f"{folder}.tar.gz", gzip.compress(tar(own)))
    with zipfile.ZipFile(library.put("all_text/metadata.zip", b""), "w") as archive:
        for name, data in records.items():
            archive.writestr(f"metadata/{name}", data)


def unpack(library, images=IMAGES, records=RECORDS):
    for name, data in images.items():
        library.put(f"images/{name}", data)
    for name, data in records.items():
        library.put(f"all_text/metadata/{name}", data)


def run(library, *options):
    return library.scan(library.root, *options, command="import_imageclef")


def test_a_record_gives_title_captions_with_english_first_and_licence():
    assert parse_record(record(10)).credit == {
        "title": "Grey bird 10",
        "caption": "A heron · Ein Reiher · Héron cendré · At the lake",
        "licence": "GFDL",
    }


@pytest.mark.parametrize("lay_out", [pack, unpack])
def test_images_match_their_records_by_file_or_else_by_id(library, lay_out):
    lay_out(library)
    report = run(library)
    assert (report["added"], report["skipped"], report["warnings"]) == (3, {}, [])
    assert [library.find(word) for word in ("first", "second", "third", "decoy")] == [
        ["10.jpg"],
        ["11.png"],
        ["20.png"],
        [],
    ]
    assert len(library.find("reiher cendre")) == 3


def test_importing_again_decodes_nothing_even_after_unpacking_or_moving(library, tmp_path):
    pack(library)
    run(library)
    unpack(library)
    assert (run(library)["unchanged"], library.decoded) == (3, [])
    library.root = library.root.rename(tmp_path / "moved")
    assert (run(library)["images"], library.decoded) == (3, [])


def test_archives_beside_their_unpacked_files_count_once(library):
    pack(library)
    unpack(library)
    assert run(library)["added"] == 3
    with Image.objects.get(name="10.jpg").open_original() as file:
        assert file.read() == IMAGES["1/10.jpg"]


@pytest.mark.parametrize("lay_out", [pack, unpack])
@pytest.mark.parametrize(
    "broken",
    [
        record(10)[:80],
        b"",
        b"<other/>",
        b'<?xml version="1.0" encoding="nonsense"?><image/>',
        b'<!DOCTYPE x [<!ENTITY e "e">]><image id="10"><name>&e;</name></image>',
        record(10, caption="x" * 1_000_000),
    ],
    ids=["cut", "empty", "other", "encoding", "entity", "huge"],
)
def test_broken_xml_loses_the_caption_not_the_image(library, lay_out, broken):
    lay_out(library, records=RECORDS | {"1/10.xml": broken})
    report = run(library)
    assert report["added"] == 3
    assert ["1/10.xml" in warning for warning in report["warnings"]] == [True]
    assert library.find("reiher") == ["11.png", "20.png"]


def test_captions_can_be_supplied_later(library):
    pack(library)
    library.put("all_text/metadata.zip", "half a download")
    assert "metadata.zip" in run(library)["warnings"][0]
    shutil.rmtree(library / "all_text")
    assert "no captions" in run(library)["warnings"][0]
    unpack(library, images={})
    assert (run(library)["updated"], library.decoded) == (3, [])
    assert library.find("first") == ["10.jpg"]


def test_member_names_and_links_cannot_reach_outside(library, tmp_path):
    link = tarfile.TarInfo("1/link.png")
    link.type, link.linkname = tarfile.SYMTYPE, str(library.put("../secret.png"))
    members = {"../../1.png": picture(1), f"{tmp_path}/2.png": picture(2), link: b""}
    library.put("1.tar.gz", gzip.compress(tar(members | {"1/._3.png": b"litter"})))
    before = set(tmp_path.rglob("*"))

    assert run(library)["skipped"] == {}

    assert set(tmp_path.rglob("*")) == before
    assert sorted(image.name for image in Image.objects.all()) == ["1.png", "2.png"]
    with pytest.raises(NotADirectoryError):
        Image.objects.get(name="1.png").open_original()


def test_a_member_over_the_limit_is_skipped_unread(library, monkeypatch):
    monkeypatch.setattr(job, "MAX_BYTES", 1000)
    pack(library, IMAGES | {"1/12.png": bytes(1001)})
    report = run(library)
    assert report["added"] == 3
    assert "too large" in report["skipped"]["1.tar.gz/1/12.png"]


def test_a_header_that_claims_gigabytes_is_refused(library):
    header = tarfile.TarInfo("name")
    header.type, header.size = tarfile.GNUTYPE_LONGNAME, 4 << 30
    with pytest.raises(OSError, match="header is too long"):
        list(archives.members(library.put("1.tar", header.tobuf())))


@pytest.mark.parametrize("damage", ["cut", "header"])
def test_a_damaged_archive_gives_what_it_can_and_the_rest_once_replaced(library, damage):
    noise = random.Random(0).randbytes(20_000)
    images = {f"1/{number}.png": picture(number) + noise for number in range(6)}
    plain = tar(images)
    whole = gzip.compress(plain, compresslevel=0)
    broken = gzip.compress(plain.replace(b"1/3.png", b"1/x.png"))
    library.put("1.tar.gz", whole[: len(whole) * 3 // 5] if damage == "cut" else broken)
    report = run(library)
    assert report["added"] == 3
    assert "1.tar.gz could not be read to its end" in report["warnings"][-1]

    library.put("1.tar.gz", whole)
    assert (run(library)["images"], len(library.decoded)) == (6, 3)


def test_an_archive_is_inflated_once_to_list_it_and_once_to_read_it(library, monkeypatch):
    pack(library, {f"1/{number}.png": picture(number) for number in range(40)})
    monkeypatch.setattr(job.ImageClefJob, "batch_size", 4)
    starts, start = [], gzip._GzipReader._read_gzip_header
    monkeypatch.setattr(
        gzip._GzipReader, "_read_gzip_header", lambda self: starts.append(1) or start(self)
    )
    assert run(library)["added"] == 40
    assert len(starts) <= 4  # each pass also looks for a further header at the end


def test_unreadable_and_deleted_images_are_remembered(library):
    pack(library, IMAGES | {"1/12.png": picture(size=(300, 300))[:90]})
    run(library)
    delete_images([Image.objects.get(name="10.jpg").pk])
    assert (list(run(library)["skipped"]), library.decoded) == (["1.tar.gz/1/12.png"], [])
    assert (run(library, "--retry")["images"], library.decoded) == (2, ["1.tar.gz/1/12.png"])


@pytest.mark.parametrize("added", ["images/1", ".."])
def test_files_added_as_a_plain_folder_are_not_indexed_twice(library, added):
    unpack(library)
    library.scan(library / added)
    assert run(library)["images"] == 3
    assert library.find("first") == ["10.jpg"]
    assert library.scan(library / "..")["images"] == 3
    with pytest.raises(CommandError, match="run import_imageclef"):
        library.scan(library / "images")


def test_a_folder_that_is_not_the_collection_is_refused(library):
    library.put("holiday.png")
    with pytest.raises(CommandError, match="use add_images"):
        run(library)
    with pytest.raises(CommandError, match="no such folder"):
        library.scan(library / "typo", command="import_imageclef")
    assert not Source.objects.exists()


@pytest.mark.slow
def test_an_import_that_is_killed_resumes_with_every_image_once(library, site):
    pack(library, {f"{n % 3 + 1}/{n}.png": picture(n) for n in range(300)})
    killed = site.start("import_imageclef", library.root)
    wait_for(lambda: any(site.data_dir.glob("media/thumbnails/*/*")) or killed.poll() is not None)
    killed.kill_group()

    report = site.json("import_imageclef", library.root)

    assert report["added"] + report["unchanged"] == report["images"] == 300
    found = site.json("search_images", "--text", "png", "-k", 400)["results"]
    assert sorted(result["name"] for result in found) == sorted(f"{n}.png" for n in range(300))
