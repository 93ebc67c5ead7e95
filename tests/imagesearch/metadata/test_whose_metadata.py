"""Files that also hold the metadata of other pictures, or keep their own in unusual places."""

import gzip
import io
import random
import zlib

import pillow_heif
import pytest
from PIL import Image

from imagesearch.metadata import Metadata, read_metadata
from tests.imagesearch.metadata.support import exif, jpeg, read, with_segments, xmp

PLACED = xmp(dc_title="Stock photo", dc_creator=["Agency"], dc_rights="All rights reserved")
INKSCAPE = """<?xml version="1.0"?>
<svg xmlns="http://www.w3.org/2000/svg" xmlns:dc="http://purl.org/dc/elements/1.1/"
  xmlns:cc="http://creativecommons.org/ns#" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
{drawing}<metadata><rdf:RDF><cc:Work rdf:about="">
  <dc:title>Héron</dc:title><dc:date>2020-02-03</dc:date>
  <dc:creator><cc:Agent><dc:title>Studio</dc:title></cc:Agent></dc:creator>
  <dc:subject><rdf:Bag><rdf:li>bird</rdf:li></rdf:Bag></dc:subject>
  <cc:license rdf:resource="http://creativecommons.org/licenses/by/4.0/"/>
</cc:Work></rdf:RDF></metadata></svg>"""


def stream(data, entries=b""):
    return b"<<%s/Length %d>>\nstream\n%s\nendstream" % (entries, len(data), data)


def pdf(packet=None, information=b""):
    """The placed picture's packet comes first, and the document's own is compressed."""
    objects = [
        stream(PLACED, b"/Type/Metadata"),
        b"<</Type/Catalog/Pages 3 0 R%s>>" % (b"/Metadata 4 0 R" if packet else b""),
        b"<</Type/Pages/Kids[]/Count 0>>",
        stream(zlib.compress(packet or b""), b"/Filter/FlateDecode"),
        b"<<%s>>" % information,
    ]
    data, table = b"%PDF-1.6\n", b"xref\n0 6\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(data)
        data += b"%d 0 obj\n%s\nendobj\n" % (number, content)
    trailer = b"trailer\n<</Size 6/Root 2 0 R/Info 5 0 R>>\nstartxref\n%d\n%%%%EOF" % len(data)
    return data + table + trailer


def heic(primary):
    container = pillow_heif.HeifFile()
    for name in ("first", "second"):
        added = container.add_from_pillow(Image.new("RGB", (16, 16)))
        if name == "first" or primary != "bare":
            added.info |= {"exif": exif({315: name}), "xmp": xmp(dc_title=name)}
    container.save(file := io.BytesIO(), primary_index=0 if primary == "first" else 1)
    return file.getvalue()


def test_a_pdf_has_its_own_metadata_and_not_a_placed_pictures():
    assert read(pdf()) == Metadata()
    assert read(pdf(xmp(dc_title="Poster"), b"/Title(Old)")) == Metadata(title="Poster")
    found = read(pdf(None, b"/Author<FEFF005A006F00EB>/Keywords(a, b)/CreationDate(D:20200203)"))
    assert (found.author, found.keywords, found.taken_at.day) == ("Zoë", ["a", "b"], 3)


def test_a_failing_disk_under_a_pdf_is_raised():
    class Failing(io.BytesIO):
        reads = 0

        def read(self, size=-1):
            self.reads += 1
            if self.reads > 1:
                raise OSError(5, "Input/output error")
            return super().read(size)

    with pytest.raises(OSError, match="Input/output"):
        read_metadata(Failing(pdf()))


@pytest.mark.parametrize(("primary", "name"), [("first",) * 2, ("second",) * 2, ("bare", "")])
def test_a_heic_has_its_primary_pictures_metadata(primary, name):
    assert read(heic(primary)) == Metadata(title=name, author=name)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.format(drawing="").encode(),
        lambda text: text.format(drawing="").encode("utf-16"),
        lambda text: gzip.compress(text.format(drawing="").encode()),
        lambda text: text.format(drawing="<g/>" * 3_000_000).encode(),
    ],
    ids=["plain", "UTF-16", "compressed", "after 12 MB"],
)
def test_inkscapes_metadata(save):
    found = read(save(INKSCAPE))
    assert (found.title, found.author, found.keywords) == ("Héron", "Studio", ["bird"])
    assert (found.licence, found.taken_at.year) == (
        "http://creativecommons.org/licenses/by/4.0/",
        2020,
    )


def test_a_phones_packets_do_not_crowd_out_the_users():
    packets = [xmp(xmp_CreatorTool=f"Depth map {n}") for n in range(20)] + [xmp(dc_title="Mine")]
    segments = [(0xE1, b"http://ns.adobe.com/xap/1.0/\0" + packet) for packet in packets]
    assert read(with_segments(jpeg(), *segments)).title == "Mine"


def test_extended_packets_are_joined_each_on_its_own():
    segments = [
        (0xE1, b"http://ns.adobe.com/xmp/extension/\0" + digest * 32 + part)
        for digest, packet in ((b"A", xmp(xmp_CreatorTool="Depth")), (b"B", xmp(dc_title="Mine")))
        for at in range(0, len(packet), 200)
        for part in [len(packet).to_bytes(4) + at.to_bytes(4) + packet[at : at + 200]]
    ]
    assert read(with_segments(jpeg(), *reversed(segments))).title == "Mine"


@pytest.mark.parametrize(
    ("make", "title"),
    [
        (lambda: pdf(xmp(dc_title="Poster")), "Poster"),
        (lambda: heic("second"), "second"),
        (lambda: INKSCAPE.format(drawing="").encode(), "Héron"),
    ],
    ids=["PDF", "HEIC", "SVG"],
)
def test_damaged_files_never_raise(make, title):
    data, generator, titles = make(), random.Random(title), set()
    for _ in range(200):
        damaged = bytearray(data)
        for place in generator.sample(range(len(data)), generator.choice([1, 10])):
            damaged[place] = generator.choice([0, 255, generator.randrange(256)])
        titles.add(read(bytes(damaged)).title)
    assert {"", title} <= titles
    assert "Stock photo" not in titles
