"""Small pictures to fill a collection with, and ways to read the pages that show them."""

import html
import io
import re

import PIL.Image
from django.core.files.uploadedfile import SimpleUploadedFile

from imagesearch.ingest import add_upload
from imagesearch.models import COLLECTION
from sparsesearch.django.indexes import sync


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
