"""The credits table of a ZIP. With it, the unpacked folder can be added to another library."""

from collections.abc import Iterator

from imagesearch.downloads.cells import join_keywords, looks_like_formula
from imagesearch.downloads.names import csv_bytes
from imagesearch.library.layers import CATALOGUE_FIELDS, TEXT_FIELDS
from imagesearch.metadata.date_spans import unambiguous
from imagesearch.models import Image
from searchtables.periods import Period

HEADINGS = ("file", *TEXT_FIELDS, "keywords", "date")
# Web-size copies carry no metadata, so their table holds only what crediting them needs.
WEB_HEADINGS = ("file", "title", "author", "licence", "source_url")


class CreditsFile:
    """Collects a row for each file. It has those of a catalogue's columns that a picture fills."""

    def __init__(self, *, web_size: bool, has_notes: bool) -> None:
        self._web_size, self._has_notes = web_size, has_notes
        self._rows: list[dict[str, str]] = []

    def add(self, name: str, image: Image, note: str) -> None:
        row = {
            # As a path, "-1.jpg" is no formula and still names its file.
            "file": f"./{name}" if looks_like_formula(name) else name,
            **{field: getattr(image, field) for field in (*TEXT_FIELDS, *CATALOGUE_FIELDS)},
            "keywords": join_keywords(image.keywords),
            "date": _date(image),
            "place": image.place,
            "note": note,
        }
        for heading, value in image.details:
            row[f"{heading} (catalogue)" if heading in row else heading] = value
        self._rows.append(row)

    def content(self) -> bytes:
        filled = dict.fromkeys(key for row in self._rows for key, value in row.items() if value)
        if self._web_size:
            headings = [*WEB_HEADINGS, *(field for field in CATALOGUE_FIELDS if field in filled)]
        else:
            known = [field for field in (*CATALOGUE_FIELDS, "place") if field in filled]
            headings = list(dict.fromkeys([*HEADINGS, *known, *filled]))
        headings = [each for each in headings if each != "note"] + ["note"] * self._has_notes
        return csv_bytes(self._lines(headings))

    def _lines(self, headings: list[str]) -> Iterator[list[str]]:
        yield headings
        for row in self._rows:
            yield [row.get(heading, "") for heading in headings]


def _date(image: Image) -> str:
    if image.taken_at and image.taken_until:
        return unambiguous(image.date_text, Period(image.taken_at.date(), image.taken_until))
    if image.taken_at:
        return image.taken_at.replace(tzinfo=None).isoformat(" ", "seconds")
    return image.date_text
