import csv
import hashlib
import io
import random
from datetime import UTC, datetime

import pytest

from imagesearch.metadata import Metadata, SidecarNames, read_metadata
from tests.imagesearch.metadata.support import CONTAINERS, exif, iptc, jpeg, read, xmp

EXIF = exif({271: "NIKON CORPORATION", 272: "NIKON D70", 315: "Zoe"}, taken="2008:03:15 09:52:01")
XMP = xmp(dc_title=["Héron"], dc_subject=["wetland"], dc_rights=["CC0"], xmp_Rating=4)


def windows(text):
    return f"{text}\0".encode("utf-16-le")


@pytest.mark.parametrize("kind", CONTAINERS)
def test_every_container_gives_the_same_metadata(kind):
    assert read(CONTAINERS[kind](EXIF, XMP)) == Metadata(
        title="Héron",
        keywords=["wetland"],
        author="Zoe",
        licence="CC0",
        rating=4,
        taken_at=datetime(2008, 3, 15, 9, 52, 1, tzinfo=UTC),
        camera="NIKON D70",
        date_source="camera",
        captured_at=datetime(2008, 3, 15, 9, 52, 1, tzinfo=UTC),
    )


@pytest.mark.parametrize("start", [b"GIF89a", b"<svg><metadata>"])
def test_a_plain_packet_is_found(start):
    assert read(start + XMP + b"rest").title == "Héron"


@pytest.mark.parametrize(
    ("encoding", "caption"), [("utf-8", "Café 東京"), ("cp1252", "Café"), ("cp932", "東京の桜です")]
)
def test_iptc_in_any_encoding(encoding, caption):
    records = [(5, "Tram"), (120, caption), (25, "a"), (25, "b"), (55, "19990102"), (60, "130405")]
    found = read(jpeg(iptc=iptc(*records, encoding=encoding)))
    assert (found.title, found.caption, found.keywords) == ("Tram", caption, ["a", "b"])
    assert found.taken_at == datetime(1999, 1, 2, 13, 4, 5, tzinfo=UTC)


def test_windows_fields():
    fields = dict(zip(range(40091, 40095), ["Plage", "Été", "Zoë", "sea;AC/DC"], strict=True))
    tags = {tag: windows(text) for tag, text in fields.items()} | {270: "Plage", 18246: 5}
    assert read(jpeg(exif(tags))) == Metadata("Plage", "Été", ["sea", "AC/DC"], "Zoë", "", 5)


def test_exif_beats_xmp_which_beats_iptc_unless_that_was_edited_later():
    packet, records = xmp(dc_description=["XMP"]), iptc((120, "IPTC"))
    fresh = hashlib.md5(records).digest()
    assert read(jpeg(exif({270: "By EXIF"}), packet, records)).caption == "By EXIF"
    for digest, winner in [(b"", "XMP"), (bytes(16), "XMP"), (fresh, "XMP"), (b"x" * 16, "IPTC")]:
        assert read(jpeg(xmp=packet, iptc=records, digest=digest)).caption == winner


def test_xmp_restores_what_older_standards_cut_or_could_not_spell():
    long = "A title that is far longer than the sixty-four bytes which IPTC has room for"
    packet = xmp(dc_title=[long], dc_description=["Café"], dc_subject=[long])
    records = iptc((5, long[:64]), (25, long[:64]))
    found = read(jpeg(exif({270: "Caf?"}), packet, records, b"x" * 16))
    assert (found.title, found.caption, found.keywords) == (long, "Café", [long])


def test_flat_and_hierarchical_keywords_merge():
    packet = xmp(
        dc_subject=["Heron", "exported"],
        lr_hierarchicalSubject=["Birds|heron", "darktable|exported"],
        digiKam_TagsList=["Places/Porto"],
    )
    assert read(jpeg(xmp=packet)).keywords == ["Heron", "Birds", "Places", "Porto"]


@pytest.mark.parametrize(
    "stock",
    ["OLYMPUS DIGITAL CAMERA   ", "SONY DSC", "DCIM\\100GOPRO", "default", "cof", "Z 6", " ", "*"],
)
def test_stock_descriptions_are_ignored(stock):
    block = exif({270: stock, 272: "Z 6"})
    assert read(jpeg(block)).caption == ""
    assert read(jpeg(block, xmp(dc_description=["Mine"]))).caption == "Mine"


@pytest.mark.parametrize("caption", ["My first digital camera", "Smart", "Sony", "🌻"])
def test_real_captions_are_kept(caption):
    assert read(jpeg(xmp=xmp(dc_description=[caption]))).caption == caption


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_sidecar_wins_field_by_field(encoding):
    sidecar = xmp(dc_title=["Été"], tiff_Orientation=6, xmp_Rating=0, xmp_CreateDate="2024-01-01")
    found = read(jpeg(EXIF, XMP), sidecar.decode().encode(encoding))
    assert (found.title, found.orientation, found.rating) == ("Été", 6, 0)
    assert (found.keywords, found.taken_at.year) == (["wetland"], 2008)


def test_the_orientation_of_the_file_itself_is_left_to_the_decoder():
    assert read(jpeg(xmp=xmp(tiff_Orientation=6))).orientation is None


def test_the_default_language_is_preferred():
    packet = xmp(dc_title=["Reiher", "Heron"]).replace(
        b"li>Heron", b'li xml:lang="x-default">Heron'
    )
    assert read_metadata(None, packet).title == "Heron"


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("2019-06-06T23:29:51.25-08:00", (2019, 6, 6, 23, 29, 51)),
        ("1921", (1921, 1, 1)),
        ("1921-05", (1921, 5, 1)),
        ("0000:00:00 00:00:00", None),
        ("2019-13-40", None),
    ],
)
def test_dates_keep_the_time_on_the_clock(written, expected):
    found = read_metadata(None, xmp(photoshop_DateCreated=written)).taken_at
    assert found == (expected and datetime(*expected, tzinfo=UTC))


def test_entities_are_not_expanded():
    packet = b'<!DOCTYPE x [<!ENTITY e "expanded">]>' + xmp(dc_title=["&e;"])
    assert read_metadata(None, packet) == Metadata()


def test_a_broken_block_costs_only_itself():
    assert read(jpeg(EXIF, XMP[:-30]), b"\xff\xfe<").author == "Zoe"


@pytest.mark.parametrize("kind", CONTAINERS)
def test_damaged_files_never_raise(kind):
    data, generator = CONTAINERS[kind](EXIF, XMP), random.Random(kind)
    authors = set()
    for _ in range(100):
        damaged = bytearray(data[: generator.choice([len(data), generator.randrange(len(data))])])
        for place in generator.sample(range(len(damaged)), min(len(damaged), 6)):
            damaged[place] = generator.choice([0, 255, generator.randrange(256)])
        found = read(bytes(damaged))
        assert "\0" not in found.title + found.author + found.camera
        authors.add(found.author)
    assert {"", "Zoe"} <= authors


def test_a_failing_disk_is_not_taken_for_broken_metadata():
    class Failing(io.BytesIO):
        def read(self, size=-1):
            raise OSError(5, "Input/output error")

    with pytest.raises(OSError, match="Input/output"):
        read_metadata(Failing(jpeg(EXIF)))


def test_both_namings_of_a_sidecar():
    names = SidecarNames(["A.XMP", "a.jpg.xmp", "a.png.xmp", "scan.xmp", "a.jpg"])
    assert (names.find("a.jpg"), names.find("scan")) == (["a.jpg.xmp", "A.XMP"], ["scan.xmp"])


def test_real_camera_files(shared_data):
    folder = shared_data / "field"
    for row in csv.DictReader((folder / "taken.csv").read_text().splitlines()):
        found = read((folder / "public" / row["file"]).read_bytes())
        assert (found.taken_at.date().isoformat(), found.caption) == (row["taken"], "")
    assert "Blue Square" in read((folder / "public/BlueSquare.jpg").read_bytes()).keywords
    assert read((folder / "public/canon_eos_6d.dng").read_bytes()).camera == "Canon EOS 6D"


@pytest.mark.parametrize(
    ("encoding", "caption"),
    [
        ("cp1251", "Москва"),
        ("cp1251", "кот"),
        ("cp1252", "© José García"),
        ("cp1252", "Crème brûlée à la française"),
        ("cp1252", "«Été» à Töölö"),
        ("cp1250", "Wrocław"),
        (
            "cp1250",
            "Pohled na řeku z věže staré radnice, který jsme vyfotili během první "
            "letní dovolené v Čechách",
        ),
        ("gbk", "北京"),
    ],
)
def test_a_caption_in_a_code_page(encoding, caption):
    assert read(jpeg(iptc=iptc((120, caption), encoding=encoding))).caption == caption


def test_keywords_in_a_code_page_stay_apart():
    records = iptc((25, "зима"), (25, "two\nlines"), (25, "Москва"), encoding="cp1251")
    assert read(jpeg(iptc=records)).keywords == ["зима", "two lines", "Москва"]
