"""The JSON files that Google Takeout puts beside each picture: their names and their content."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django.conf import settings

from imagesearch.metadata.places import Position, position_from
from imagesearch.metadata.sidecars import caseless_name
from imagesearch.metadata.values import Values, tidy
from searchtables.encodings import decode
from sparsesearch.errors import InvalidInputError

MAX_BYTES = 1024 * 1024

_SUPPLEMENT = ".supplemental-metadata"
# Takeout cuts a name to this length before it adds "(1)" and ".json".
_NAME_LENGTH = 46
_COUNTER = re.compile(r"(.*?)(\(\d{1,6}\))?", re.DOTALL)
# What Google Photos adds to the name of a changed copy, in the account's language.
_EDITED = re.compile(
    "-(?:edited|edite?|edi?|effects|smile|mix|bearbeitet|modifié|editado|editada|ha editado|editat"
    "|modificato|bewerkt|edytowane|redigerad|redigeret|redigert|muokattu|upraveno|szerkesztett"
    r"|изменено|измененный|編集済み|수정됨|已修改|已編輯)\Z"
)
# Texts are matched too, so that nothing is removed from inside one.
_SLIPS = re.compile(r'(?P<text>"(?:[^"\\]|\\.)*+"?)|//[^\n]*|,(?=\s*+[\]}])', re.DOTALL)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class TakeoutNames:
    """Finds a picture's JSON file among the names in one folder. Case does not matter."""

    def __init__(self, names: Iterable[str]) -> None:
        self._files: dict[tuple[str, str], str] = {}
        self._by_stem: dict[tuple[str, str], str] = {}
        # In reverse, so that the first in order wins.
        for name in sorted((name for name in names if name[-5:].lower() == ".json"), reverse=True):
            base, counter = _split_counter(caseless_name(name[:-5]))
            self._files[base, counter] = name
            picture, dot, ending = base.rpartition(".")
            if dot and _SUPPLEMENT.startswith(dot + ending):
                self._files[base := picture, counter] = name
            self._by_stem[base.rpartition(".")[0], counter] = name

    def find(self, name: str) -> str | None:
        if not self._files:
            return None
        stem, dot, suffix = caseless_name(name).rpartition(".")
        if not dot:
            stem, suffix = suffix, ""
        # "a(1).jpg" is either a name of its own, or the second "a.jpg", with "a.jpg(1).json".
        readings = [(stem, ""), _split_counter(stem)]
        originals = [
            (_EDITED.sub("", base), counter) for base, counter in readings if _EDITED.search(base)
        ]
        originals += [_split_counter(base) for base, counter in originals if not counter]
        whole = [(base + dot + suffix, counter) for base, counter in readings + originals]
        # A cut can remove the "(1)" of a picture's name, so those with a counter come first.
        cut = [
            (short, counter)
            for full, counter in sorted(whole, key=lambda each: not each[1])
            for short in _cut_short(full)
        ]
        for key in whole + cut + readings + originals:
            if key in self._files:
                return self._files[key]
        # An edited HEIC is saved as a JPEG.
        return next(filter(None, map(self._by_stem.get, originals)), None)


def _split_counter(stem: str) -> tuple[str, str]:
    match = _COUNTER.fullmatch(stem)
    return (match[1], match[2] or "") if match else (stem, "")


def _cut_short(name: str) -> tuple[str, str]:
    """Cut a name by characters, and by bytes."""
    return name[:_NAME_LENGTH], name.encode(errors="replace")[:_NAME_LENGTH].decode(errors="ignore")


def parse(data: bytes) -> Values:
    """Read a Takeout file. Any other JSON gives nothing, and a broken file only a "warning"."""
    try:
        record = _load(data)
    except (ValueError, RecursionError, InvalidInputError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        return {"warning": f"its JSON file was left out, as it cannot be read ({cause})"}
    if not isinstance(record, dict) or not record.keys() & {"photoTakenTime", "creationTime"}:
        return {}
    people = record.get("people")
    names = [_field(person, "name") for person in people] if isinstance(people, list) else []
    caption = record.get("description")
    return tidy(
        {
            # "title" is only the file's name, and "creationTime" that of the upload.
            "caption": caption if isinstance(caption, str) else "",
            "people": [name for name in names if isinstance(name, str)],
            "taken_at": _time(_field(record.get("photoTakenTime"), "timestamp")),
            "position": _position(record.get("geoData")) or _position(record.get("geoDataExif")),
            "trashed": record.get("trashed") is True or None,
        }
    )


def is_trashed(data: bytes) -> bool:
    """Whether a Takeout file says that its picture lay in Google Photos' bin."""
    return bool(data) and "trashed" in parse(data)


def _load(data: bytes) -> Any:
    """Parse JSON, forgiving what editing by hand leaves: comments and trailing commas."""
    if len(data) > MAX_BYTES:
        return None  # Takeout's files have about a kilobyte, so this is another program's.
    text = decode(data)[0]
    decoder = json.JSONDecoder(strict=False)
    with suppress(ValueError):
        return decoder.decode(text)
    text = _SLIPS.sub(lambda match: match["text"] or "", text)
    return decoder.raw_decode(text, max(0, text.find("{")))[0]


def _field(record: Any, name: str) -> Any:
    return record.get(name) if isinstance(record, dict) else None


def _time(timestamp: Any) -> datetime | None:
    """Read a timestamp. Takeout gives no time zone, so the clock is taken to be the site's."""
    with suppress(TypeError, ValueError, OverflowError):
        time = _EPOCH + timedelta(seconds=int(timestamp))
        if abs(int(timestamp)) > 1 and 1000 <= time.year < 3000:  # 0 and -1 mean unknown.
            return site_clock(time)
    return None


def site_clock(instant: datetime) -> datetime:
    """Return what a clock in the site's time zone showed at an instant, labelled as UTC."""
    return instant.astimezone(ZoneInfo(settings.SPARSESEARCH_TIME_ZONE)).replace(tzinfo=UTC)


def _position(record: Any) -> Position | None:
    with suppress(TypeError, ValueError, OverflowError):
        return position_from(float(_field(record, "latitude")), float(_field(record, "longitude")))
    return None
