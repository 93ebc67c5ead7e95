import io
import re
import struct

import pytest
from PIL.GimpPaletteFile import GimpPaletteFile

from tests.imagesearch.views.support import link

COLOURS = "?colors=%23d02020:50,white:30,any:20"


def test_css_has_a_property_for_each_colour(client):
    response = client.get(f"/palette.css{COLOURS}")

    assert response["Content-Disposition"] == 'attachment; filename="palette.css"'
    assert response.text == (
        ":root {\n"
        "  --colour-1: #d02020; /* red, 50% */\n"
        "  --colour-2: #ffffff; /* white, 30% */\n"
        "}\n"
    )


def test_pillow_reads_the_gimp_palette(client):
    colours, _ = GimpPaletteFile(
        io.BytesIO(client.get(f"/palette.gpl{COLOURS}").content)
    ).getpalette()

    assert colours[:6] == bytes.fromhex("d02020ffffff")


def test_the_adobe_file_is_a_group_of_rgb_swatches(client):
    file = io.BytesIO(client.get(f"/palette.ase{COLOURS}").content)

    assert file.read(12) == b"ASEF\0\1\0\0\0\0\0\4"
    blocks = []
    while header := file.read(6):
        kind, length = struct.unpack(">HI", header)
        blocks.append((kind, file.read(length)))
    assert [kind for kind, _ in blocks] == [0xC001, 1, 1, 0xC002]
    name = "white #ffffff\0".encode("utf-16-be")
    assert blocks[2][1] == b"\0\x0e" + name + b"RGB " + b"\x3f\x80\0\0" * 3 + b"\0\2"
    assert struct.unpack(">3f", blocks[1][1][-14:-2]) == pytest.approx([208 / 255, *[32 / 255] * 2])


@pytest.mark.parametrize("query", ["", "?colors=nonsense", "?colors=any"])
def test_a_bad_palette_is_refused(client, query):
    assert client.get(f"/palette.ase{query}").status_code == 400


def test_pages_link_to_their_own_palette(client, gallery):
    flag = gallery["Flag"]
    shown = {colour for colour, _ in flag.palette}
    for url, colours in [
        (f"/images/{flag.pk}/", shown),
        (f"/search/?image={flag.pk}", shown),
        (f"/palette/{COLOURS}", {"#d02020", "#ffffff"}),
    ]:
        css = client.get(link(client.get(url), "CSS</a>")).text
        assert set(re.findall("#[0-9a-f]{6}", css)) == colours
