"""People, places, comments, lenses and keywords."""

import hashlib
import random

import pytest

from imagesearch.metadata import Metadata
from imagesearch.metadata.places import place_name
from tests.imagesearch.metadata.support import (
    CONTAINERS,
    exif,
    iptc,
    jpeg,
    read,
    takeout,
    with_segments,
    xmp,
)

BERGEN = (60.3975, 5.3245)
STALE = b"x" * 16


def structure(name, fields, style):
    """The three ways in which RDF writes one structure."""
    inner = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    if style == "attributes" and "<" not in "".join(fields.values()):
        return f"<{name} " + " ".join(f'{key}="{value}"' for key, value in fields.items()) + "/>"
    if style == "description":
        return f"<{name}><rdf:Description>{inner}</rdf:Description></{name}>"
    return f'<{name} rdf:parseType="Resource">{inner}</{name}>'


def test_people_and_places_however_rdf_spells_them():
    generator = random.Random(0)

    def any_style(name, fields):
        return structure(name, fields, generator.choice(["attributes", "description", "resource"]))

    def bag(*items):
        return f"<rdf:Bag>{''.join(any_style('rdf:li', item) for item in items)}</rdf:Bag>"

    for _ in range(60):
        faces = bag(
            {"mwg:Name": "Ann", "mwg:Type": "Face"},
            {"mwg:Name": "AF point", "mwg:Type": "Focus"},
            {"mwg:Type": "Face"},
        )
        windows = bag({"MPReg:PersonDisplayName": "Bo"}, {"MPReg:PersonDisplayName": "ann"})
        shown = bag({"ext:City": "Kyoto", "ext:CountryName": "Japan"})
        packet = xmp(
            any_style("mwg:Regions", {"mwg:RegionList": faces}),
            any_style("MP:RegionInfo", {"MPRI:Regions": windows}),
            f"<ext:LocationShown>{shown}</ext:LocationShown>",
            ext_PersonInImage=["Cy"],
        )
        assert read(jpeg(xmp=packet)) == Metadata(people=["Cy", "Ann", "Bo"], place="Kyoto, Japan")


def test_a_place_from_iptc_and_xmp():
    records = iptc((90, "Oporto"), (95, "Norte"), (101, "Portugal"))
    found = read(jpeg(xmp=xmp(core_Location="Ribeira", photoshop_City="Porto"), iptc=records))
    assert found.place == "Ribeira, Porto, Norte, Portugal"


@pytest.mark.parametrize(
    "text", ["At the orchard", "Дача летом", "東京の桜", "Carrousel à Paris 🎠"]
)
@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-16", "utf-8"])
def test_comments(text, encoding):
    code = b"ASCII\0\0\0" if encoding == "utf-8" else b"UNICODE\0"
    assert read(jpeg(exif({}, details={37510: code + text.encode(encoding)}))).comment == text
    assert read(with_segments(jpeg(), (0xFE, text.encode()))).comment == text


@pytest.mark.parametrize(
    "comment",
    [
        *(bytes(40), b" " * 40, b"\x12\x01\x7f\x03binary", b"Lavc58.54.100", b"Created with GIMP"),
        b"CREATOR: gd-jpeg v1.0 (using IJG JPEG v80), quality = 90",
        b"File written by Adobe Photoshop\xa8 4.0",
        b"Optimized by JPEGmini 3.14.2",
        b"filter: 0; filterIntensity: 0.0; filterMask: 0; module: photo",
    ],
)
def test_what_programs_write_by_themselves_is_no_comment(comment):
    assert read(with_segments(jpeg(), (0xFE, comment))).comment == ""
    assert read(jpeg(exif({}, details={37510: b"ASCII\0\0\0" + comment}))).comment == ""


def test_lenses():
    assert read(jpeg(exif({}, details={42036: "FE 85mm F1.8"}))).lens == "FE 85mm F1.8"
    packet = xmp(aux_Lens="Helios 44")
    assert read(jpeg(exif({}, details={42036: "0.0 mm f/0.0"}), packet)).lens == "Helios 44"


@pytest.mark.parametrize("digest", [b"", "fresh", STALE])
def test_iptcs_lossy_copies_are_no_keywords(digest):
    records = iptc((25, "??????"), (25, "?ódz"), encoding="cp1252")
    digest = hashlib.md5(records).digest() if digest == "fresh" else digest
    packet = xmp(dc_subject=["Москва", "Łódź"], lr_hierarchicalSubject=["Cities|Łódź"])
    assert read(jpeg(b"", packet, records, digest)).keywords == ["Москва", "Łódź", "Cities"]


def test_a_removed_keyword_does_not_return():
    records = iptc((25, "kept"), (25, "removed"))
    windows = exif({40094: "kept;removed".encode("utf-16-le")})
    packet = xmp(dc_subject=["kept"], windows_LastKeywordXMP=["kept", "removed"])
    assert read(jpeg(windows, packet, records)).keywords == ["kept"]
    assert read(jpeg(windows, xmp(dc_subject=[]), records)).keywords == []
    assert read(jpeg(b"", xmp(dc_title="No list"), records)).keywords == ["kept", "removed"]
    # The stale digest shows that a program without XMP edited the keywords last.
    edited = jpeg(b"", xmp(dc_subject=["東京", "gone"]), iptc((25, "??"), (25, "new")), STALE)
    assert read(edited).keywords == ["東京", "new"]


def test_a_slash_within_a_keyword():
    assert read(jpeg(xmp=xmp(windows_LastKeywordXMP=["AC/DC"]))).keywords == ["AC/DC"]
    packet = xmp(dc_subject=["AC/DC"], digiKam_TagsList=["Bands/AC/DC"])
    assert read(jpeg(xmp=packet)).keywords == ["AC/DC", "Bands"]


@pytest.mark.parametrize(
    ("position", "name"),
    [
        (BERGEN, "Bergen, Vestland, Norway"),
        ((48.8584, 2.2945), "Paris, Île-de-France, France"),
        ((-33.8568, 151.2153), "Sydney, New South Wales, Australia"),
        ((-22.9519, -43.2105), "Rio de Janeiro, Brazil"),
        ((30, -40), ""),
    ],
)
def test_a_position_is_named_only_on_request(position, name):
    for order in "<>":
        data = jpeg(exif({}, position=position, order=order))
        assert (read(data), read(data, places=True)) == (Metadata(), Metadata(gps_place=name))


def test_every_kind_of_position():
    files = [CONTAINERS[kind](exif({}, position=BERGEN), xmp()) for kind in ("png", "webp", "avif")]
    found = [read(data, places=True) for data in files]
    sidecar = xmp(exif_GPSLatitude="60,23.85N", exif_GPSLongitude="5,19,28E")
    found.append(read(jpeg(exif({}, position=(1, 1))), sidecar, places=True))
    about = takeout(geoData=dict(zip(("latitude", "longitude"), BERGEN, strict=True)))
    found.append(read(jpeg(), takeout=about, places=True))
    assert {each.gps_place for each in found} == {"Bergen, Vestland, Norway"}


def test_any_position_is_read_back_and_longitude_wraps_round():
    generator = random.Random(0)
    positions = [(generator.uniform(-60, 70), generator.uniform(-180, 180)) for _ in range(100)]
    names = [read(jpeg(exif({}, position=each)), places=True).gps_place for each in positions]
    assert names == list(map(place_name, positions))
    assert 10 < sum(map(bool, names)) < 60
    assert place_name((-16.6, -179.99)) == place_name((-16.6, 179.99)) != ""
