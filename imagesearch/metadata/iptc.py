"""IPTC-IIM records."""

import re

from imagesearch.metadata.keywords import split_levels
from imagesearch.metadata.times import read_time
from imagesearch.metadata.values import Values, decode_text, tidy

_APPLICATION_RECORD = 2
_TITLE, _KEYWORDS, _DATE, _TIME, _AUTHOR = 5, 25, 55, 60, 80
_HEADLINE, _COPYRIGHT, _CAPTION = 105, 116, 120
_PLACE_PARTS = {"location": 92, "city": 90, "region": 95, "country": 101}
_MARKER = 0x1C
_MAX_DATASETS = 2000


def parse(data: bytes) -> Values:
    datasets = _datasets(data)

    def texts(number: int) -> list[str]:
        # Decoded together, so that a guess at the code page has more to go on.
        values = [value.replace(b"\0", b"") for value in datasets.get(number, [])]
        lines = b"\n".join(value.replace(b"\n", b" ") for value in values)
        return decode_text(lines).split("\n") if values else []

    def first(number: int) -> str:
        return next(iter(texts(number)), "")

    date = re.sub(r"^(\d{4})(\d\d)(\d\d)", r"\1-\2-\3", first(_DATE))
    time = re.sub(r"^(\d\d)(\d\d)(\d\d)", r"\1:\2:\3", first(_TIME))
    return tidy(
        {
            "title": first(_TITLE) or first(_HEADLINE),
            "caption": first(_CAPTION),
            "headline": first(_HEADLINE),
            "keywords": split_levels(texts(_KEYWORDS)),
            "author": "; ".join(texts(_AUTHOR)),
            "licence": first(_COPYRIGHT),
            "time": read_time(f"{date} {time}") or read_time(date),
            **{part: first(number) for part, number in _PLACE_PARTS.items()},
        }
    )


def _datasets(data: bytes) -> dict[int, list[bytes]]:
    datasets: dict[int, list[bytes]] = {}
    position = 0
    for _ in range(_MAX_DATASETS):
        header = data[position : position + 5]
        if len(header) < 5 or header[0] != _MARKER:
            break
        position += 5
        length = int.from_bytes(header[3:])
        if length & 0x8000:  # The length of a longer length field.
            size = min(length & 0x7FFF, 8)
            length = int.from_bytes(data[position : position + size])
            position += size
        if header[1] == _APPLICATION_RECORD and position + length <= len(data):
            datasets.setdefault(header[2], []).append(data[position : position + length])
        position += length
    return datasets
