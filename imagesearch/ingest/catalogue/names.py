"""The keys by which a table's file names and identifiers meet the pictures' paths."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

from imagesearch.web_addresses import is_web_address

# What tells several pictures of one object apart.
_ENDING = re.compile(
    r"(?P<stem>.+?)(?P<gap>[-_ ]+)(?:(?P<number>\d{1,4})|\(\d+\)|[a-z]|(?:recto|verso|front|back"
    r"|obverse|reverse|side|top|bottom|base|detail|view|page|p|framed|unframed|master|web)\d*)"
)
_MOST_ENDINGS = 3


def file_keys(written: str, folder: Path) -> list[str]:
    """Turn a cell into paths from the table's folder. It may list several, or hold addresses."""
    parts = [part.strip() for part in re.split(r"\|+|;|\^\^|,(?= ?https?:)", written)]
    keys = [_relative(each, folder) for each in dict.fromkeys([written, *parts]) if each]
    # exiftool starts each path with the folder that it was given.
    return list(dict.fromkeys([*keys, *(key.removeprefix(f"{folder.name}/") for key in keys)]))


def _relative(written: str, folder: Path) -> str:
    if is_web_address(written):
        written = unquote(urlsplit(written).path) or "/"
    path = PurePosixPath(unicodedata.normalize("NFC", written).replace("\\", "/"))
    if path.is_relative_to(folder):
        return str(path.relative_to(folder))
    return path.name if re.match(r"/|[A-Za-z]:/", str(path)) else str(path)


def identifier_key(identifier: str) -> str:
    """Drop case and the kind of punctuation, since "P/12.3" has to be saved as "p_12_3.jpg"."""
    return re.sub(r"[\W_]+", "-", unicodedata.normalize("NFC", identifier).casefold()).strip("-")


def identifiers_in(name: str) -> Iterator[str]:
    """Yield the identifiers that a file may be named after, from the longest down."""
    name = unicodedata.normalize("NFC", name).casefold()
    yield name
    yield (stem := name.rpartition(".")[0] or name)
    for _ in range(_MOST_ENDINGS):
        if not (match := _ENDING.fullmatch(stem)):
            return
        stem, number = match["stem"], match["number"]
        # "1923_4_5" is more likely the object 1923.4.5 than a view of 1923.4.
        if number and not number.startswith("0") and match["gap"] in stem:
            return
        yield stem
