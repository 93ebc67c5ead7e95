"""Photos from the demo, edits of them, and ways to read the groups."""

import io

import PIL.Image
from django.conf import settings
from PIL import ImageDraw, ImageOps

from imagesearch import matching
from imagesearch.duplicates import listing
from imagesearch.models import Image
from sparsesearch.django import indexes


def photos():
    return sorted((settings.SPARSESEARCH_FIXTURES_DIR / "demo").glob("*.jpg"))


def photo(number=0, edit=lambda picture: picture):
    picture = PIL.Image.open(photos()[number]).convert("RGB")
    content = io.BytesIO()
    edit(picture).save(content, "JPEG", quality=90)
    return content.getvalue()


def halved(picture):
    return picture.reduce(2)


def enlarged_crop(picture):
    """It has more pixels than the picture that it was cut from."""
    width, height = picture.size
    return picture.resize((2 * width, 2 * height), box=(0, 0, 0.8 * width, 0.8 * height))


def framed(picture):
    return ImageOps.expand(picture, 30, "#ff00ff")


def marked(picture):
    ImageDraw.Draw(picture).text((8, 8), "PROOF", "#ff0", font_size=picture.width // 10)
    return picture


def rated(content, stars=5):
    """The same JPEG, as a tagging program leaves it."""
    packet = (
        b'http://ns.adobe.com/xap/1.0/\0<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf='
        b'"http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description xmlns:xmp='
        b'"http://ns.adobe.com/xap/1.0/" xmp:Rating="%d"/></rdf:RDF></x:xmpmeta>' % stars
    )
    return content[:2] + b"\xff\xe1" + (len(packet) + 2).to_bytes(2) + packet + content[2:]


def searchable():
    """The paths in the indexes, which must all agree."""
    found = []
    for name in ("colour", "copy"):
        collection = matching.get_way(name).collection
        indexes.apply_changes(collection)
        keys = {key.partition(":")[0] for key in indexes.live_index(collection).index.ids()}
        found.append(sorted(Image.with_missing.filter(pk__in=keys).values_list("path", flat=True)))
    assert found[0] == found[1]
    return found[0]


def paths(*, similar=False):
    """The stored groups, each with its keeper first."""
    return [[copy.path for copy in group.copies] for group in listing.all_groups(similar=similar)]


def find(library):
    """Scan the folder and look for duplicates."""
    library.command("add_images", library.root)
    library.command("find_duplicates")
    return paths()
