"""SVG and PDF."""

import base64
import gzip
import socket

import pytest
from PIL import Image

from imagesearch.features import UnreadableImageError, describe
from tests.imagesearch.decode.writers import BRICK, main_colour, svg
from tests.imagesearch.pictures import saved, thumbnail_of

FILL = '<rect width="100%" height="100%" fill="#d04028"/>'
ONLY_BRICK = [("#d04028", 1)]
BLUE_PNG = saved(Image.new("RGB", (96, 64), "blue"))
ILLUSTRATOR = (
    '<?xml version="1.0"?>\n<!-- Generator: Adobe Illustrator -->\n'
    '<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd" [<!ENTITY fill "#d04028">]>'
)


def embedded(data, kind):
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


@pytest.mark.parametrize(
    "data",
    [
        b"\xef\xbb\xbf\r\n" + svg(FILL, prologue='<?xml version="1.0"?>'),
        svg(FILL).decode().encode("utf-16"),
        b'<?xml version="1.0" encoding="ISO-8859-1"?><!-- \xe9 -->' + svg(FILL),
        svg(FILL, prologue=f"<!-- {'licence ' * 500} -->"),
        svg(FILL.replace("#d04028", "&fill;"), prologue=ILLUSTRATOR),
        svg(FILL, prologue='<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd">'),
        f'<svg width="96" height="64">{FILL}</svg>'.encode(),
        gzip.compress(svg(FILL)),
        svg('<style>rect { fill: #d04028 }</style><rect width="96" height="64"/><image href="x"/>'),
        '<?xml version="1.0" encoding="Shift_JIS"?><!-- 赤 -->'.encode("sjis") + svg(FILL),
        f'<svg><defs><g id="a">{FILL}</g></defs><use xlink:href="#a"/></svg>'.encode(),
    ],
    ids=[
        *("BOM", "UTF-16", "Latin-1", "comment", "entities", "DTD", "no namespace", "gzip", "CSS"),
        *("Shift JIS", "undeclared xlink"),
    ],
)
def test_an_svg_as_programs_save_it(data):
    assert describe(data, "x.svg").palette == ONLY_BRICK


@pytest.mark.parametrize(
    ("attributes", "size"),
    [
        ('width="1in" height="36pt"', (96, 48)),
        ('viewBox="0 0 24 12"', (24, 12)),
        ('width="100%" height="100%" viewBox="0,0,800,600"', (800, 600)),
        ('width="200" viewBox="0 0 20 10"', (200, 100)),
        ('width="15000" height="15000"', (15000, 15000)),
        ('width="576in" height="288in" viewBox="0 0 96 48"', (55296, 27648)),  # A billboard.
    ],
)
def test_an_svg_has_its_declared_size_and_is_drawn_at_the_thumbnails(attributes, size):
    features = describe(svg(FILL, attributes), "x")
    assert (features.width, features.height) == size
    assert thumbnail_of(svg(FILL, attributes)).size == (400, 400 * size[1] // size[0])


@pytest.mark.parametrize("font", ["", "sans-serif", "No Such Font"])
def test_svg_text_is_drawn_whatever_fonts_are_installed(font):
    family = f'font-family="{font}"' if font else ""
    text = f'<text y="50" font-size="50" fill="#d04028" {family}>Hi</text>'
    assert main_colour(svg(text)) == pytest.approx(BRICK, abs=2)


def test_a_picture_that_is_embedded_in_an_svg_is_drawn():
    image = f'<image width="96" height="64" xlink:href="{embedded(BLUE_PNG, "png")}"/>'
    assert main_colour(svg(FILL + image)) == (0, 0, 255)


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        yield f"http://127.0.0.1:{server.getsockname()[1]}/x.png"
        with pytest.raises(BlockingIOError):
            server.accept()


def test_an_svg_loads_no_file_or_address_and_runs_no_script(tmp_path, listener):
    file = tmp_path / "private.png"
    file.write_bytes(BLUE_PNG)
    for target in (file, file.as_uri(), listener):
        image = f'<image width="96" height="64" href="{target}"/>'
        drawings = [
            svg(FILL + content)
            for content in (
                image,
                image.replace("href", "xlink:href"),
                image.replace(str(target), embedded(svg(image), "svg+xml")),
                f'<filter id="f"><feImage href="{target}"/></filter>'
                '<rect width="96" height="64" filter="url(#f)"/>',
                f'<use href="{target}#a"/><style>@import url({target});</style>',
                '<script>document.querySelector("rect").style.fill = "blue"</script>',
            )
        ]
        entity = f"<!DOCTYPE svg [<!ENTITY image '{image}'>]>"
        for drawing in [*drawings, svg(FILL + "&image;", prologue=entity)]:
            assert describe(drawing, "x.svg").palette == ONLY_BRICK


def test_an_external_entity_is_refused(tmp_path):
    (tmp_path / "part.xml").write_text(FILL)
    prologue = f'<!DOCTYPE svg [<!ENTITY part SYSTEM "{(tmp_path / "part.xml").as_uri()}">]>'
    with pytest.raises(UnreadableImageError, match="the SVG file is damaged"):
        describe(svg("&part;", prologue=prologue), "x.svg")


def test_entities_that_multiply_are_refused():
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    with pytest.raises(UnreadableImageError, match="amplification"):
        describe(svg("&e10;", prologue=f'<!DOCTYPE svg [<!ENTITY e0 "ha">{levels}]>'), "x.svg")


def pdf(*contents, box="0 0 96 64", catalog="", trailer=""):
    """PDFium rebuilds the missing table of offsets."""
    kids = " ".join(f"{3 + 2 * index} 0 R" for index in range(len(contents)))
    objects = [
        f"<</Type/Catalog/Pages 2 0 R{catalog}>>",
        f"<</Type/Pages/Count {len(contents)}/Kids[{kids}]>>",
    ]
    for content in contents:
        font = "/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>"
        stream = f"/Contents {len(objects) + 2} 0 R"
        objects.append(f"<</Type/Page/Parent 2 0 R/MediaBox[{box}]{font}{stream}>>")
        objects.append(f"<</Length {len(content)}>>stream\n{content}\nendstream")
    objects.append("<</Creator(Adobe Illustrator)>>")
    body = "".join(f"{number} 0 obj{text}\nendobj\n" for number, text in enumerate(objects, 1))
    return f"%PDF-1.4\n{body}trailer<</Root 1 0 R/Info {len(objects)} 0 R{trailer}>>".encode()


def test_a_pdf_is_its_first_page_on_white():
    features = describe(pdf("1 0 0 rg 0 0 72 64 re f", "0 0 1 rg 0 0 96 64 re f"), "x")
    assert features.palette == [("#ff0000", 0.75), ("#ffffff", 0.25)]


def test_a_pdf_opens_no_address_and_runs_no_script(listener):
    script = f"app.launchURL('{listener}'); while (true);"
    action = f"/OpenAction<</S/JavaScript/JS({script})/Next<</S/URI/URI({listener})>>>>"
    assert main_colour(pdf("1 0 0 rg 0 0 96 64 re f", catalog=action)) == (255, 0, 0)


LOCK = f"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O({'o' * 32})/U({'u' * 32})>>/ID[(a)(a)]"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (svg(FILL, 'viewBox="0 0 1e30 1e30"'), "a side may have 100,000,000 units"),
        (svg(FILL, 'width="0" height="5"'), "no width or no height"),
        (svg(""), "fully transparent"),
        (b'<?xml version="1.0"?><feed/>', "not an SVG drawing"),
        (pdf("", box="0 0 200000000 9"), "a side may have 100,000,000 units"),
        (pdf("", trailer=LOCK), "protected by a password"),
        (pdf("BT /F 2 Tf 1 9 Td (that was saved without PDF Content) Tj ET"), "no PDF content"),
    ],
    ids=["view box", "no width", "empty", "XML", "page size", "password", "placeholder"],
)
def test_a_drawing_that_cannot_be_used_says_why(data, cause):
    with pytest.raises(UnreadableImageError, match=cause):
        describe(data, "x.svg")
