"""Keywords and folders that complete what is being typed."""

import json
import re
import threading
import time
import unicodedata
from dataclasses import dataclass
from itertools import islice

from django.db.models import Count, TextField
from django.db.models.functions import Cast

from imagesearch.matching import documents
from imagesearch.models import Source
from imagesearch.models.viewer import Audience, current_viewer
from imagesearch.paths import to_readable
from imagesearch.search.facets import count_keywords
from sparsesearch.text.format4 import respelled

MOST_KEYWORDS, MOST_FOLDERS = 6, 4
_LONGEST_PHRASE = 3
# Reading every keyword may take 2% of the time. A small library's are simply read each time.
_KEEP_FACTOR = 50
_LARGE_LIBRARY = 2000
# Chinese, Japanese, Korean and Thai, in which a word may start anywhere.
_UNSPACED = re.compile("[\u0e00-\u0e7f\u1100-\u11ff\u3040-\u9fff]")
_ACCENTS = re.compile("[\u0300-\u036f]")
_PUNCTUATION = re.compile(r"[\s_\-.,;:/|()\[\]\"'“”*]+")


@dataclass(frozen=True)
class Suggestion:
    """A completion. Choosing it puts `text` in the box, and sets the `folder` filter."""

    label: str
    detail: str
    text: str = ""
    folder: str = ""


@dataclass(frozen=True)
class _Vocabulary:
    """Suggestions in order of merit, each after the text to look in."""

    keywords: list[tuple[str, Suggestion]]
    folders: list[tuple[str, Suggestion]]
    expires: float


_kept: dict[tuple[Audience, frozenset[str]], _Vocabulary] = {}
_reading = threading.Lock()


def suggest(typed: str) -> list[Suggestion]:
    """Complete the last few words if that is possible, and otherwise the last one."""
    terms = typed.split()
    vocabulary = _vocabulary()
    for start in range(max(0, len(terms) - _LONGEST_PHRASE), len(terms)):
        before, phrase = terms[:start], _searchable(" ".join(terms[start:])).rstrip()
        if not phrase or any(term.startswith("-") for term in terms[start:]):
            continue
        if _UNSPACED.match(phrase, 1):
            phrase = phrase.lstrip()
        found = [
            *islice((each for text, each in vocabulary.keywords if phrase in text), MOST_KEYWORDS),
            *islice((each for text, each in vocabulary.folders if phrase in text), MOST_FOLDERS),
        ]
        if found:
            return [
                Suggestion(s.label, s.detail, " ".join([*before, s.text]).strip(), s.folder)
                for s in found
            ]
    return []


def _vocabulary() -> _Vocabulary:
    """Get the viewer's vocabulary, as it was read under today's restrictions."""
    viewer = current_viewer()
    key = viewer.audience, viewer.hidden_tags
    # While one request reads afresh, the others use what there is.
    if not _reading.acquire(blocking=key not in _kept):
        return _kept.get(key) or _read()
    try:
        if key not in _kept or time.monotonic() >= _kept[key].expires:
            for outdated in [each for each in _kept if each[0] == viewer.audience and each != key]:
                del _kept[outdated]
            _kept[key] = _read()
        return _kept[key]
    finally:
        _reading.release()


def _read() -> _Vocabulary:
    started = time.monotonic()
    lists = documents.indexed().values_list(Cast("keywords", TextField())).annotate(Count("pk"))
    counted = count_keywords((json.loads(text), times) for text, times in lists)
    keywords = [
        (_spellings(keyword), Suggestion(keyword, f"{count:,}", _as_typed(keyword)))
        for keyword, count in counted
    ]
    paths = [
        (source, folder)
        for source in Source.objects.filter(removed=False).only("name", "folders")
        for folder in ["", *source.visible_folders]
    ]
    folders = []
    for source, folder in sorted(paths, key=lambda pair: pair[1].count("/") + bool(pair[1])):
        *above, name = [source.name, *filter(None, to_readable(folder).split("/"))]
        detail = f"Folder in {above[-1]}" if above else "Source"
        key = f"{source.pk}/{folder}".removesuffix("/")
        folders.append((_spellings(name), Suggestion(name, detail, folder=key)))
    is_large = sum(times for _, times in lists) + len(folders) >= _LARGE_LIBRARY
    now = time.monotonic()
    return _Vocabulary(keywords, folders, now + is_large * _KEEP_FACTOR * (now - started))


def _spellings(text: str) -> str:
    """Make the text in which to look for what is typed, so that "muen" completes to München."""
    if text.isascii() and text.replace(" ", "").isalnum():
        return _searchable(text)
    return f"{_searchable(text)}\n{_searchable(respelled(text))}"


def _searchable(text: str) -> str:
    """Drop case, accents and punctuation, and put a space before every word."""
    plain = _ACCENTS.sub("", unicodedata.normalize("NFKD", text.casefold()))
    return " " + _PUNCTUATION.sub(" ", plain).strip()


def _as_typed(keyword: str) -> str:
    """Drop each word's leading minus, which in the box would exclude it."""
    return " ".join(word.lstrip("-") for word in keyword.split())
