"""Turns sentences into vectors: once for each, and without tying up the web server's threads."""

import hashlib
import logging
import threading
import unicodedata
from typing import NamedTuple

import numpy as np
from django.core.cache.backends.filebased import FileBasedCache

from imagesearch.matching.base import WayUnavailableError
from imagesearch.matching.description import model
from sparsesearch.arrays import Floats
from sparsesearch.django.conf import data_dir
from sparsesearch.django.threads import slow_work

logger = logging.getLogger(__name__)

_CACHE_OPTIONS = {"TIMEOUT": 7 * 24 * 60 * 60, "OPTIONS": {"MAX_ENTRIES": 1000}}

_running = threading.Lock()  # One sentence runs at a time, and the others wait.


class Embedded(NamedTuple):
    vector: Floats
    was_cut: bool  # The model read only the start of the sentence.


def embed(sentence: str) -> Embedded:
    """Return the sentence's unit vector, from the cache if it was asked for lately."""
    sentence = normalised(sentence)
    if known := _recall(sentence):
        return known
    busy = WayUnavailableError("Too many descriptions are being read. Try again in a moment.")
    with slow_work(busy), _running:
        # It may have been ahead of us in the queue.
        return _recall(sentence) or _remember(sentence, _run_network(sentence))


def is_cached(sentence: str) -> bool:
    """Whether a search for the sentence will not need the network."""
    return _recall(normalised(sentence)) is not None


def clear_cache() -> None:
    _cache().clear()


def normalised(sentence: str) -> str:
    """Spell a sentence as the model was trained: composed, in lower case, with single spaces."""
    # A command's argument can hold bytes that are not text.
    text = sentence.encode(errors="replace").decode()
    return " ".join(unicodedata.normalize("NFC", text).lower().split())


def _run_network(sentence: str) -> Embedded:
    network = model.text_network()
    tokens, was_cut = network.tokenise(sentence)
    try:
        return Embedded(network.embed(tokens), was_cut)
    except OSError as error:
        model.forget_text_network()
        raise model.MODEL.unavailable_error("cannot be read") from error


def _cache() -> FileBasedCache:
    """Open the cache of sentences. It is in files, which a host's web processes share."""
    return FileBasedCache(str(data_dir() / "cache" / "sentences"), _CACHE_OPTIONS)


def _key(sentence: str) -> str:
    return hashlib.sha256(f"{model.MODEL.revision} {sentence}".encode()).hexdigest()


def _recall(sentence: str) -> Embedded | None:
    try:
        entry = _cache().get(_key(sentence))
        return Embedded(np.frombuffer(entry[0], np.float32), entry[1]) if entry else None
    except Exception as error:  # A damaged file can raise almost anything as it is unpickled.
        logger.warning("The cache of sentences cannot be read: %r", error)
        return None


def _remember(sentence: str, embedded: Embedded) -> Embedded:
    try:
        _cache().set(_key(sentence), (embedded.vector.tobytes(), embedded.was_cut))
    except OSError as error:
        logger.warning("The cache of sentences cannot be written: %s", error)
    return embedded
