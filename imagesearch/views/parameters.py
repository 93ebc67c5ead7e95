"""Read each parameter of a results page's URL. A bad value raises InvalidInputError."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from imagesearch import matching
from imagesearch.features import Region, parse_region
from imagesearch.palette.parse import parse_palette
from imagesearch.search import MAX_OFFSET, MAX_RESULTS, MAX_TEXT_LENGTH, Filters
from imagesearch.search.filters import parse_date
from imagesearch.views.plain import read_number
from sparsesearch.errors import InvalidInputError

PAGE_SIZE = 60
LAST_PAGE = -(-MAX_RESULTS // PAGE_SIZE)
WHOLE: Region = (0, 0, 1, 1)

_KEY = re.compile(r"[0-9]{1,18}")
_LONGEST_NAME = 1000


def _image(text: str) -> int:
    if not _KEY.fullmatch(text) or not int(text):
        raise InvalidInputError("The image must be a picture’s number, as in image=12.")
    return int(text)


def _upload(text: str) -> str:
    if not re.fullmatch(r"[\w-]{1,32}", text, re.ASCII):
        raise InvalidInputError("The link to the upload is damaged. Upload the picture again.")
    return text


def _region(text: str) -> Region | None:
    return unless_whole(parse_region(text))


def unless_whole(region: Region) -> Region | None:
    return None if region == WHOLE else region


def _text(text: str) -> str:
    if len(text) > MAX_TEXT_LENGTH:
        raise InvalidInputError(
            f"The words are too long: the limit is {MAX_TEXT_LENGTH} characters."
        )
    return " ".join(text.replace("\0", " ").split())


def _folder(text: str) -> str:
    source, slash, folder = text.partition("/")
    if not _KEY.fullmatch(source) or "\0" in folder:
        raise InvalidInputError("That is not a folder or a source. Choose one from the menu.")
    return f"{int(source)}{slash}{folder}".removesuffix("/")


def _orientation(text: str) -> str:
    return Filters(orientation=text).orientation


def _min_similarity(text: str) -> float | None:
    least = read_number(text, "The minimum similarity must be a number from 0 to 1.")
    return Filters(min_similarity=least).min_similarity or None


def _page(text: str) -> int:
    if not _KEY.fullmatch(text) or not 1 <= int(text) <= LAST_PAGE:
        raise InvalidInputError(f"The page must be a whole number from 1 to {LAST_PAGE}.")
    return int(text)


def _whole(text: str, problem: str) -> int:
    if not _KEY.fullmatch(text):
        raise InvalidInputError(problem)
    return int(text)


def _start(text: str) -> int:
    if not _KEY.fullmatch(text) or int(text) > MAX_OFFSET // 2:
        raise InvalidInputError("The start must be the number of results to skip.")
    return int(text)


def _match(text: str) -> str:
    name = matching.get_way(text).name
    return "" if name == matching.DEFAULT else name


def _colour_weight(text: str) -> float:
    problem = "The colour weight must be a number from 0 to 1."
    if not 0 <= (weight := read_number(text, problem)) <= 1:
        raise InvalidInputError(problem)
    return weight


def _name(text: str) -> str:
    if len(text) > _LONGEST_NAME:
        raise InvalidInputError(f"A keyword or camera is at most {_LONGEST_NAME:,} characters.")
    return text.replace("\0", " ").strip()


def read_keywords(texts: list[str]) -> tuple[str, ...]:
    return Filters(keywords=tuple(dict.fromkeys(filter(None, map(_name, texts))))).keywords


def _min_rating(text: str) -> int | None:
    stars = _whole(text, "The minimum rating must be from 1 to 5.")
    return Filters(min_rating=stars or None).min_rating


def _min_megapixels(text: str) -> int | None:
    size = _whole(text, "The minimum size must be a whole number of megapixels.")
    return Filters(min_megapixels=size or None).min_megapixels


def _monochrome(text: str) -> str:
    answer = {"true": "yes", "1": "yes", "false": "no", "0": "no"}.get(text, text)
    if answer not in ("yes", "no"):
        raise InvalidInputError("Monochrome must be yes or no.")
    return answer


READERS: dict[str, Callable[[str], Any]] = {
    "image": _image,
    "upload": _upload,
    "colors": parse_palette,
    "region": _region,
    "text": _text,
    "folder": _folder,
    "orientation": _orientation,
    "min_similarity": _min_similarity,
    "page": _page,
    "start": _start,
    "like": str.strip,
    "match": _match,
    "colour_weight": _colour_weight,
    "board": lambda text: _whole(text, "The board must be a number, as in board=3.") or None,
    "taken_from": parse_date,
    "taken_to": partial(parse_date, end=True),
    "camera": _name,
    "min_rating": _min_rating,
    "min_megapixels": _min_megapixels,
    "monochrome": _monochrome,
}
