"""Small pictures to fill a library with, and ways to read the pages that show them."""

import html
import io
import re
from datetime import UTC, datetime

import PIL.Image
from django.core.files.uploadedfile import SimpleUploadedFile

from imagesearch.histogram import pack
from imagesearch.ingest.single_upload import add_upload
from imagesearch.matching import pictures_changed
from imagesearch.models import COLLECTION, Image, Source
from sparsesearch.django.indexes import rebuild, sync


def painted(*colours, size=(120, 80), kind="PNG", **options):
    """The bytes of a picture with equal upright stripes."""
    stripes = PIL.Image.new("RGBA" if kind == "PNG" else "RGB", (len(colours), 1))
    for place, colour in enumerate(colours):
        stripes.paste(colour, (place, 0, place + 1, 1))
    content = io.BytesIO()
    stripes.resize(size, PIL.Image.Resampling.NEAREST).save(content, kind, **options)
    return content.getvalue()


def add_pictures(contents, **credit):
    images = {
        title: add_upload(io.BytesIO(content), "picture.png", title=title, **credit)
        for title, content in contents.items()
    }
    sync(COLLECTION)
    return images


def add_shades(count):
    return add_pictures(
        {f"Shade {n}": painted((200, n, 30), (n, 90, 160), size=(12, 8)) for n in range(count)}
    )


def upload(client, content, name="query.png"):
    return client.post("/upload/", {"image": SimpleUploadedFile(name, content)})


def titles(response):
    return [html.unescape(title) for title in re.findall(r"<b>(.*?)</b>", response.text)]


def link(response, label):
    """Where the first link with this text leads."""
    found = re.search(rf'href="([^"]*)"[^>]*>(?:(?!</a>).)*?{re.escape(label)}', response.text)
    return html.unescape(found[1])


def alerts(response):
    return html.unescape("".join(re.findall(r'role="alert">(.*?)</p>', response.text)))


def update_pictures(changes):
    """Set fields of pictures, `{title: {field: value}}`, and index them again."""
    for title, fields in changes.items():
        Image.objects.filter(title=title).update(**fields)
    pictures_changed(Image.objects.values_list("pk", flat=True))
    sync(COLLECTION)


def taken(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def add_album():
    """Five pictures in two folders, with every kind of metadata between them."""
    images = add_pictures(
        {
            "Tulips": painted("#f7d117"),
            "More tulips": painted("#d02020", size=(80, 120)),
            "Lighthouse": painted("#2040d0"),
            "Street lights": painted("#808080"),
            "Undated": painted("#20a030", size=(80, 80)),
        }
    )
    source = Source.objects.create(
        kind="folder", name="Trips", root="/srv/secret/Trips", folders=["Holland", "Holland/Lisse"]
    )
    update_pictures(
        {
            "Tulips": {
                **{"source": source, "path": "Holland/Lisse/a.png", "rating": 5},
                **{"taken_at": taken("2019-05-04 23:59:59"), "keywords": ["Spring", "Fête"]},
            },
            "More tulips": {
                **{"source": source, "path": "Holland/b.png", "rating": 3, "author": "Vermeer"},
                **{"taken_at": taken("2019-05-05 00:00:00"), "keywords": ["spring"]},
            },
            "Lighthouse": {
                **{"taken_at": taken("2021-01-01 00:00:00"), "camera": "Nikon D70"},
                **{"width": 4000, "height": 2990, "keywords": ["Sea view"]},
            },
            "Street lights": {"taken_at": taken("1965-12-31 08:00:00"), "monochrome": True},
        }
    )
    return images, source


def add_rows(count, **fields):
    """Many pictures with no files, named 0, 1, 2 and so on. Each field is a function of that."""
    source = Source.objects.create(kind="folder", name="Many", root="/many")
    shares = pack([1 / 128] * 128)
    same = {"source": source, "soft": shares, "hard": shares, "width": 1, "height": 1}
    same["thumbnail"] = "thumbnails/00/00.jpg"
    Image.objects.bulk_create(
        Image(path=str(n), name=str(n), **same, **{name: of(n) for name, of in fields.items()})
        for n in range(count)
    )
    rebuild(COLLECTION)
    return source


def on_plain_ground(colour, ground):
    """A small square of a colour in the middle of another."""
    picture = PIL.Image.new("RGB", (120, 120), ground)
    picture.paste(colour, (40, 40, 80, 80))
    return picture
