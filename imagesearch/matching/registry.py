"""The ways to match that this site knows."""

from imagesearch.matching.base import ThumbnailWay, Way
from imagesearch.matching.colour import ColourWay
from imagesearch.matching.indexing import WayCollection
from sparsesearch.django import collections
from sparsesearch.errors import InvalidInputError

DEFAULT = ColourWay.name

_ways: dict[str, Way] = {DEFAULT: ColourWay()}


def register(way: ThumbnailWay) -> None:
    """Add a way to match, in `AppConfig.ready`. The switch lists ways in this order."""
    _ways[way.name] = way
    collections.register(WayCollection(way))


def all_ways() -> list[Way]:
    return list(_ways.values())


def get_way(name: str) -> Way:
    """Look up a way by its name. An empty name is the default, and "color" is "colour"."""
    way = _ways.get(name or DEFAULT) or _ways.get(name.replace("color", "colour"))
    if way is None:
        known = ", ".join(_ways)
        raise InvalidInputError(f"There is no way to match named {name!r}. Choose from: {known}.")
    return way


def sentence_way() -> Way | None:
    """Return the first way that takes a sentence, preferring one that can be used now."""
    ways = [way for way in _ways.values() if "sentence" in way.accepts]
    return min(ways, key=lambda way: bool(way.unavailable()), default=None)


def thumbnail_ways() -> list[ThumbnailWay]:
    return [way for way in _ways.values() if isinstance(way, ThumbnailWay)]
