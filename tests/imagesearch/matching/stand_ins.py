"""Stand-ins for Hugging Face and for the two models' networks, so that tests download nothing.

Pictures are a white "post" or "beam" on a colour. The description stand-in knows those two words.
"""

import hashlib
import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest
from django.core.management import call_command
from huggingface_hub import constants, file_download
from PIL import Image, ImageDraw

from imagesearch.matching.description import model as description
from imagesearch.matching.description.networks import DIMENSION, MAX_TOKENS
from imagesearch.matching.pretrained.download import ModelFile
from imagesearch.matching.subject import model as subject

WEIGHTS = b"stand-in weights" * 100
RED, BLUE = "#d02020", "#2040d0"
BOXES = {"post": (24, 0, 39, 63), "beam": (0, 24, 63, 39)}


def drawn(shape, colour):
    picture = Image.new("RGB", (64, 64), colour)
    ImageDraw.Draw(picture).rectangle(BOXES.get(shape, shape), "white")
    return picture


def run(command):
    out = io.StringIO()
    call_command(command, stdout=out, stderr=out)
    return out.getvalue()


def enable_subjects():
    return run("enable_subjects")


def enable_descriptions():
    return run("enable_descriptions")


class _HubHandler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.send_response(404 if self.server.content is None else 200)
        self.end_headers()

    def do_GET(self):
        hub = self.server
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if hub.takes_ranges else 0
        hub.downloads.append(start)
        size = len(hub.content)
        self.send_response(206 if start else 200)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{size - 1}/{size}")
        self.send_header("Content-Length", str(size - start))
        self.end_headers()
        self.wfile.write(hub.content[start : hub.breaks_at])

    def log_message(self, *arguments):
        pass


def _embed_outlines(images):
    """Sees where a picture is white, and so its shape but not its colour."""
    masks = [np.asarray(image.convert("L").resize((24, 16))).ravel() > 200 for image in images]
    return np.array(masks) - np.float32(0.25)


@pytest.fixture
def hub(db, monkeypatch, settings):
    """Serves `hub.content` as every model file. `hub.downloads` lists where each one started."""

    def load(folder):
        subject.MODEL.weights()
        return SimpleNamespace(embed=_embed_outlines)

    monkeypatch.setattr(subject, "_load", load)
    digest = hashlib.sha256(WEIGHTS).hexdigest()
    for model in (subject.MODEL, description.MODEL):
        setattr(settings, model.setting, None)
        files = tuple(ModelFile(file.name, len(WEIGHTS), digest) for file in model.files)
        monkeypatch.setattr(model, "files", files)
    with ThreadingHTTPServer(("127.0.0.1", 0), _HubHandler) as hub:
        hub.content, hub.downloads, hub.breaks_at, hub.takes_ranges = WEIGHTS, [], None, True
        url = f"http://127.0.0.1:{hub.server_port}/{{repo_id}}/resolve/{{revision}}/{{filename}}"
        monkeypatch.setattr(constants, "HUGGINGFACE_CO_URL_TEMPLATE", url)
        monkeypatch.setattr(constants, "HF_HUB_DISABLE_IMPLICIT_TOKEN", True)
        monkeypatch.setattr(constants, "DOWNLOAD_CHUNK_SIZE", 100)
        monkeypatch.setattr(file_download, "time", SimpleNamespace(sleep=lambda seconds: None))
        threading.Thread(target=hub.serve_forever, args=[0.01], daemon=True).start()
        yield hub
        hub.shutdown()


class _PictureNetwork:
    """A whole post has a cosine of 0.14 with "post", and a shorter one has less."""

    def __init__(self, graph):
        pass

    def embed(self, image):
        pixels = np.asarray(image.convert("RGB").resize((64, 64)))
        white = pixels.min(axis=2) > 200
        vector = np.zeros(DIMENSION, np.float32)
        vector[:2] = 0.14 * white[:, 32].mean(), 0.14 * white[32].mean()
        vector[2:5] = 0.4 * pixels[-1, 0] / 255
        vector[5] = np.sqrt(1 - vector @ vector)
        return vector


@pytest.fixture
def describer(hub, monkeypatch):
    """Replaces the description networks. `describer.read` lists the sentences that they ran on."""

    class TextNetwork:
        read = []

        def __init__(self, *files):
            pass

        def tokenise(self, sentence):
            words = sentence.split()
            return words[: MAX_TOKENS - 1], len(words) >= MAX_TOKENS

        def embed(self, words):
            self.read.append(" ".join(words))
            axis = 0 if "post" in words else 1 if "beam" in words else 6
            return np.eye(1, DIMENSION, axis, dtype=np.float32)[0]

    def convert(source, target):
        for name in description.CONVERTED:
            (target / name).write_text(f"stand-in for {name}")

    monkeypatch.setattr(description, "convert", convert)
    monkeypatch.setattr(description, "PictureNetwork", _PictureNetwork)
    monkeypatch.setattr(description, "TextNetwork", TextNetwork)
    forget_networks()
    yield TextNetwork
    forget_networks()


def forget_networks():
    """Be like a new process."""
    description._picture_network.cache_clear()
    description.forget_text_network()


@pytest.fixture
def shapes(hub, add):
    colours = {"red": RED, "blue": BLUE}
    add({f"{name} {shape}.png": drawn(shape, colours[name]) for name in colours for shape in BOXES})
