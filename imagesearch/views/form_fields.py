"""Read the fields that the palette editor and the region form send when JavaScript is off."""

from typing import Any

from django.http import QueryDict

from imagesearch.features import Region, parse_region
from imagesearch.palette.parse import ANYTHING_ELSE, Palette, make_palette, split_pasted
from sparsesearch.errors import InvalidInputError

EDGES = ("left", "top", "width", "height")
PALETTE_FIELDS = {"color", "share", "new", "add", "remove"}
# A request that has any of these is redirected to the usual URL.
FIELDS = {*PALETTE_FIELDS, *EDGES}


def read(query: QueryDict) -> tuple[dict[str, Any], list[str]]:
    """Return the `colors` and `region` that the fields stand for, and any fault in them."""
    values: dict[str, Any] = {}
    try:
        if query.keys() & PALETTE_FIELDS:
            values["colors"] = read_rows(query)
            values["colors"] = with_new_colours(values["colors"], query)
        if query.keys() & set(EDGES):
            values["region"] = read_region(query)
    except InvalidInputError as error:
        return values, [str(error)]
    return values, []


def read_rows(query: QueryDict) -> Palette:
    """Read the editor's rows, without the one to remove."""
    colours, shares = query.getlist("color"), query.getlist("share")
    if len(colours) != len(shares):
        raise InvalidInputError("Every color needs a share.")
    rows = [
        (
            colour,
            read_number(share, "A share is a percentage, such as 40.") / 100 if share else None,
        )
        for position, (colour, share) in enumerate(zip(colours, shares, strict=True))
        if colour.strip() and str(position) != query.get("remove")
    ]
    entries = [(_colour_or_none(colour), share) for colour, share in rows]
    if not any(colour for colour, _ in entries):
        return []
    is_open = any(colour is None for colour, _ in entries)
    if "remove" in query and not is_open:
        # The others grow to fill the gap, which would otherwise become "anything else".
        total = sum(share or 0 for _, share in entries) or 1
        entries = [(colour, share and share / total) for colour, share in entries]
    return make_palette(entries)


def with_new_colours(palette: Palette, query: QueryDict) -> Palette:
    """Add the colours that were typed or clicked."""
    for text in [
        *split_pasted(query.get("new", "")),
        *filter(None, [query.get("add", "").strip()]),
    ]:
        if rest := dict(palette).get(None):
            # It takes half of "anything else", so that the typed shares stay.
            room = rest / 2
            shrunk = [(colour, share if colour else room) for colour, share in palette]
        else:
            room = 1 / (len(palette) + 1)
            shrunk = [(colour, share * (1 - room)) for colour, share in palette]
        palette = make_palette([*shrunk, (_colour_or_none(text), room)])
    return palette


def _colour_or_none(text: str) -> str | None:
    return None if text.strip().lower() == ANYTHING_ELSE else text


def read_region(query: QueryDict) -> Region:
    problem = "A part’s left, top, width and height are percentages of the picture."
    left, top, width, height = (read_number(query.get(edge, ""), problem) / 100 for edge in EDGES)
    return parse_region(f"{left},{top},{min(width, 1 - left)},{min(height, 1 - top)}")


def read_number(text: str, problem: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InvalidInputError(problem) from None
