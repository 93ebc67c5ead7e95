"""Which origin decides a picture's title, keywords and the like.

`Image.layers` keeps the values of every origin, so that removing one uncovers the next:

- "edit": typed by a person, and computed by `edit_log`. An emptied field counts too.
- "credit": from a credits table, the ImageCLEF catalogue or an upload's form.
- "file": from the file itself, its sidecar, its Takeout JSON or its name.
"""

from collections.abc import Mapping
from datetime import UTC, date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from django.conf import settings

from imagesearch.metadata import Metadata, site_clock
from imagesearch.metadata.date_spans import typed_span
from imagesearch.models import Image

EDIT, CREDIT, FILE = "edit", "credit", "file"
# Beside the layers: the path that the picture had when a credits table last matched it.
CREDITED_PATH = "credited_path"

TEXT_FIELDS = ("title", "caption", "author", "licence", "source_url")
# What a person can edit.
FIELDS = (*TEXT_FIELDS, "keywords", "taken_at", "camera", "rating")
CATALOGUE_FIELDS = ("identifier", "medium", "dimensions", "credit_line")
# These qualify `taken_at`, so they come from the layer that gives it.
_SPAN_FIELDS = ("taken_until", "date_text")
# Only in a layer: where its date came from, and for Takeout's, whose clock it is on.
_DATE_NOTES = ("date_source", "date_zone")
_LAYERED_FIELDS = (
    *FIELDS,
    *CATALOGUE_FIELDS,
    "details",
    *_SPAN_FIELDS,
    "people",
    "place",
    "comment",
    "lens",
    "other_texts",
)
# No other origin can give these, so they are in no layer.
_FILE_FIELDS = ("captured_at", "gps_place")
# What the functions here read and write, for `only` and `update_fields`.
STORED_FIELDS = (*_LAYERED_FIELDS, *_FILE_FIELDS, "layers", "edited")

# A layer's "date_source" is one of these keys.
DATE_ORIGINS = {
    EDIT: "typed in",
    CREDIT: "from the credits",
    FILE: "from the file’s metadata",
    "camera": "from the camera",
    "sidecar": "from the XMP sidecar",
    "created": "when the file was created",
    "takeout": "from Google Takeout",
    "name": "from the file name",
    "modified": "when the camera saved the file",
}

Layer = dict[str, Any]


def to_layer(values: Mapping[str, Any], *, keep_empty: bool = False) -> Layer:
    """Convert values to JSON. A layer passes through unchanged."""
    return {
        field: value.isoformat() if isinstance(value, date) else value
        for field, value in values.items()
        if field in (*_LAYERED_FIELDS, *_DATE_NOTES) and (keep_empty or value not in (None, "", []))
    }


def overlaid(below: Layer, above: Layer) -> Layer:
    """Lay values over a layer. A new date replaces all that the layer says of the old one."""
    if above.get("taken_at") or above.get("date_text"):
        stale = ("taken_at", *_SPAN_FIELDS, *_DATE_NOTES)
        below = {field: value for field, value in below.items() if field not in stale}
    return below | above


def layer(image: Image, name: str) -> Layer:
    return dict(_layers(image).get(name, {}))


def date_origin(image: Image) -> str:
    """Say where a picture's date came from, as in "from the file name". Empty if it has none."""
    layers = _layers(image)
    for name in (EDIT, CREDIT, FILE):
        if image.taken_at and "taken_at" in layers.get(name, {}):
            return DATE_ORIGINS[layers[name].get("date_source", name)]
    return ""


def set_metadata(image: Image, metadata: Metadata) -> bool:
    """Replace the file layer. Lock the source first, as its GPS places may just be turned off."""
    before = _values(image)
    image.captured_at = metadata.captured_at
    is_shown = metadata.gps_place and image.source.places_from_gps
    image.gps_place = metadata.gps_place if is_shown else ""
    credit = _in_site_zone(layer(image, CREDIT))
    _update(image, {FILE: to_layer(vars(metadata)), CREDIT: credit})
    return _values(image) != before


def set_credit(image: Image, credit: Mapping[str, Any], path: str | None = None) -> bool:
    """Replace the credit layer. Give `path` for a table's row, so that its removal is noticed."""
    return _update(image, {CREDIT: to_layer(credit), CREDITED_PATH: path})


def set_edits(image: Image, edits: Layer) -> bool:
    """Replace the edit layer. Only `edit_log` should, since the layer is computed from the log."""
    return _update(image, {EDIT: edits})


def unedited_keywords(image: Image) -> list[str]:
    keywords: list[str] = (layer(image, FILE) | layer(image, CREDIT)).get("keywords", [])
    return keywords


def _in_site_zone(credit: Layer) -> Layer:
    """Move an upload's date from Takeout to the site's time zone. Its JSON file was not kept."""
    if credit.get("date_source") != "takeout" or "taken_at" not in credit:
        return credit
    clock = datetime.fromisoformat(credit["taken_at"])
    # Release 1.2.0 always used UTC, and left this origin on a table's date that came on top.
    if "date_zone" not in credit and clock.time() == time.min:
        return overlaid(credit, {"taken_at": credit["taken_at"]})
    clock = site_clock(clock.replace(tzinfo=ZoneInfo(credit.get("date_zone", "UTC"))))
    return credit | {"taken_at": clock.isoformat(), "date_zone": settings.SPARSESEARCH_TIME_ZONE}


def _values(image: Image) -> dict[str, Any]:
    return {field: getattr(image, field) for field in (*_LAYERED_FIELDS, *_FILE_FIELDS)}


def _layers(image: Image) -> dict[str, Any]:
    layers = dict(image.layers)
    # Release 1.0.0 kept no layers. Its values are credits, unless an edit fixed all five.
    if image.edited and EDIT not in layers:
        layers[EDIT] = {field: getattr(image, field) for field in TEXT_FIELDS}
    elif not layers:
        layers[CREDIT] = to_layer(_values(image))
    return layers


def _date(layers: Mapping[str, Any]) -> dict[str, Any]:
    """Take the date fields from the first layer that has a date or words such as "undated"."""
    given = (layers.get(name, {}) for name in (EDIT, CREDIT, FILE))
    dated: Layer = next((each for each in given if "taken_at" in each or "date_text" in each), {})
    first, last = dated.get("taken_at"), dated.get("taken_until")
    if first and dated is layers.get(EDIT) and (span := typed_span(first)):
        start = datetime.combine(span.first, time.min, UTC)
        return {"taken_at": start, "taken_until": span.last, "date_text": first}
    return {
        "taken_at": datetime.fromisoformat(first) if first else None,
        "taken_until": date.fromisoformat(last) if last else None,
        "date_text": dated.get("date_text", ""),
    }


def _update(image: Image, changes: Mapping[str, Any]) -> bool:
    """Replace layers and choose each field's value again. Says whether any value changed."""
    before = _values(image)
    layers = {name: value for name, value in (_layers(image) | dict(changes)).items() if value}
    chosen = layers.get(FILE, {}) | layers.get(CREDIT, {}) | layers.get(EDIT, {})
    chosen |= _date(layers)
    for field in _LAYERED_FIELDS:
        setattr(image, field, chosen.get(field, getattr(Image, field).field.get_default()))
    image.layers, image.edited = layers, EDIT in layers
    return _values(image) != before
