"""Pictures that are hard to tell apart, and short ways to edit and share them."""

import io

import numpy as np
from django.contrib.auth.models import User
from django.test import Client
from PIL import Image as Pillow
from PIL import ImageDraw

from imagesearch.boards import editing
from imagesearch.editing import bulk
from imagesearch.editing.changes import Change
from imagesearch.library.boards import load, shown_on
from imagesearch.library.hidden import new_row
from imagesearch.matching import pictures_changed
from imagesearch.models import Image
from imagesearch.models.boards import Board, ShareLink
from tests.imagesearch.boards.support import body, unzipped


def _saved(picture, tag):
    """A PNG. Tagging it changes its bytes and not its pixels."""
    picture.save(file := io.BytesIO(), "PNG")
    return file.getvalue() + tag.encode()


def scene(number, tag="", *, redacted=False, size=(160, 120)):
    pixels = np.random.default_rng(number).integers(0, 256, (9, 12, 3), np.uint8)
    picture = Pillow.fromarray(pixels).resize((160, 120))
    if redacted:
        ImageDraw.Draw(picture).rectangle((70, 40, 92, 52), "black")
    return _saved(picture.resize(size), tag)


def flag(country, tag=""):
    """Poland's and Indonesia's have the same size and histograms."""
    top, bottom = {"Poland": ("white", "red"), "Indonesia": ("red", "white")}[country]
    picture = Pillow.new("RGB", (96, 64), top)
    picture.paste(bottom, (0, 32, 96, 64))
    return _saved(picture, tag)


def product(number):
    """A dark, detailed shape on white. Any two have the same outline."""
    picture = Pillow.new("RGB", (160, 120), "white")
    pixels = np.random.default_rng(number).integers(0, 130, (8, 14, 3), np.uint8)
    picture.paste(Pillow.fromarray(pixels).resize((100, 60)), (30, 30))
    return _saved(picture, "")


def owner():
    return User.objects.get_or_create(username="owner")[0]


def at(path):
    return Image.objects.get(path=path)


def edit(*paths, reset=(), **given):
    return bulk.start_edit(owner().pk, [at(path).pk for path in paths], Change.read(given, reset))


def collect(path, note=""):
    """Put a picture on the one board, and return the board."""
    board = editing.board_named(owner().pk, "Board")
    editing.add_pictures(board, [at(path).pk])
    editing.set_note(board, at(path).pk, note)
    return board


def on_board():
    """What the owner sees: each picture's path and note."""
    return [(each.image.path, each.note) for each in load(shown_on(Board.objects.get()))]


def hide(path, keeper, **fields):
    new_row(at(path), at(keeper), **fields).save()
    pictures_changed([at(path).pk])


class Link:
    """The board's share link, as a visitor uses it."""

    def __init__(self, board):
        self.url = ShareLink.objects.create(board=board, allows_originals=True).get_absolute_url()

    def get(self, rest=""):
        return Client().get(self.url + rest)

    def originals(self):
        """Every picture file that it gives, by name in the ZIP. No other id opens any other."""
        files = unzipped(body(self.get("originals/")))
        files = {name: data for name, data in files.items() if not name.endswith((".csv", ".txt"))}
        for key in Image.with_missing.values_list("pk", flat=True):
            response = self.get(f"{key}/original/")
            assert response.status_code == 404 or body(response) in files.values()
        return files
