"""Group the cards of a listing under headings that name their dates."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from imagesearch.models import Image
from imagesearch.search.page import WordsFirstSection
from imagesearch.search.request import PAGE_SIZE
from imagesearch.search.results import Results
from imagesearch.views.cards import Card

# With more headings than this on a page, most rows would hold a picture or two.
MOST_HEADINGS = 12


class Unit(IntEnum):
    DAY = 0
    MONTH = 1
    YEAR = 2
    DECADE = 3
    CENTURY = 4


@dataclass
class Group:
    heading: str
    cards: list[Card] = field(default_factory=list)


def of_listing(found: Results, cards: Sequence[Card]) -> list[Group]:
    """Group the cards of Browse. Pictures that all lack a date need no heading."""
    if isinstance(found.main, WordsFirstSection) and found.typed_date:
        named = [card for card in cards if card.image.pk in found.main.with_the_words]
        groups = [Group(f"With the words “{found.typed_date.words}”", named)] if named else []
        return groups + by_date(cards, len(named))
    return by_date(cards) if any(card.image.taken_at for card in cards) else []


def by_date(cards: Sequence[Card], first: int = 0) -> list[Group]:
    """Group the cards from `first` on, which are in order of date.

    Each page takes the smallest unit that suits its own pictures, so "More results" changes no
    heading above it.
    """
    groups: list[Group] = []
    unit = group_unit = Unit.DAY
    for start in range(0, len(cards), PAGE_SIZE):
        page = cards[max(start, first) : start + PAGE_SIZE]
        dated = [card.image for card in page if card.image.taken_at]
        # The last few pictures would fit any unit.
        unit = max(_smallest_unit(dated), unit if len(dated) < PAGE_SIZE else Unit.DAY)
        for card in page:
            own = heading(card.image, unit)
            # A day that runs over onto a page of months keeps its heading.
            continued = heading(card.image, min(unit, group_unit))
            if not groups or groups[-1].heading not in (own, continued):
                groups.append(Group(own))
                group_unit = unit
            groups[-1].cards.append(card)
    return groups


def heading(image: Image, unit: Unit) -> str:
    """Name a picture's date in `unit`, but never more exactly than it is known."""
    if (day := image.taken_at) is None:
        return "No date"
    if unit == Unit.CENTURY:
        return f"{day.year // 100 * 100} to {day.year // 100 * 100 + 99}"
    if unit == Unit.DECADE:
        return f"{day.year // 10 * 10}s"
    if (precision := image.date_precision) == "span":
        return image.date_text or f"From {day.year}"
    if unit == Unit.YEAR or precision == "year":
        return str(day.year)
    if unit == Unit.MONTH or precision == "month":
        return f"{day:%B} {day.year}"
    return f"{day:%A} {day.day} {day:%B} {day.year}"


def _smallest_unit(images: Sequence[Image]) -> Unit:
    for unit in Unit:
        if len({heading(image, unit) for image in images}) <= MOST_HEADINGS:
            return unit
    return Unit.CENTURY
