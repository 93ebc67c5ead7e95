"""The site's search syntax: `light*` is a prefix, and in the pages' box `-word` excludes."""

import re

from imagesearch.palette.parse import MAX_COLOURS, Palette, make_palette
from sparsesearch.errors import InvalidInputError
from sparsesearch.text import words

MAX_TEXT_LENGTH = 500

_TERM = re.compile(r'"[^"]*"|\S+')
_EXCLUDED = re.compile(r'(?<!\S)-("[^"]*"|\S+)')
_PREFIX = re.compile(r"([^*]*)\*\W*")
_HEX = re.compile(r"#(?:[0-9a-f]{3}){1,2}")
_HEX_BEFORE_COMMA = re.compile(f"({_HEX.pattern}),(?=#)", re.IGNORECASE)
# Everyday names alone, as they look in photographs. Many CSS names (peru, snow, orchid) are
# more likely to be meant as words.
_COLOURS = {
    "red": "#d02020", "orange": "#f58220", "yellow": "#f7d117", "green": "#4a9a35",
    "blue": "#2f6fd0", "purple": "#803cb0", "violet": "#8f5fd0", "pink": "#f28dbf",
    "brown": "#74492a", "black": "#000000", "white": "#ffffff", "grey": "#888888",
    "gray": "#888888", "beige": "#dcc8a4", "cream": "#f6ecd0", "turquoise": "#30c8c0",
    "teal": "#168580", "cyan": "#20c8e0", "magenta": "#d8289c", "gold": "#dca628",
    "golden": "#dca628", "silver": "#c0c0c4", "navy": "#14285c", "crimson": "#b81430",
    "scarlet": "#e02a14", "maroon": "#6b1420", "lilac": "#c4a0e0", "indigo": "#3c2c8c",
}  # fmt: skip
# The grey that a colour is mixed with, half and half.
_SHADES = {"dark": 0, "deep": 0, "light": 255, "pale": 255}
_LITTLE_WORDS = {
    "a", "an", "and", "at", "by", "for", "from", "in", "is", "my", "of", "on", "or", "some", "the",
    "to", "with",
}  # fmt: skip


def check_length(text: str) -> None:
    if len(text) > MAX_TEXT_LENGTH:
        raise InvalidInputError(f"The text is too long: the limit is {MAX_TEXT_LENGTH} characters.")


def split_exclusions(typed: str) -> tuple[str, str]:
    """For "rose -red", the text "rose" and the unwanted words "red"."""
    return " ".join(_EXCLUDED.sub("", typed).split()), " ".join(_EXCLUDED.findall(typed))


def split_prefixes(terms: list[str]) -> tuple[list[str], list[str]]:
    """The whole terms and the prefixes. Terms of punctuation alone are dropped."""
    whole, prefixes = [], []
    for term in filter(words, terms):
        if (found := _PREFIX.fullmatch(term)) and words(found[1]):
            prefixes.append(found[1])
        else:
            whole.append(term)
    return whole, prefixes


def without_words(text: str, unwanted: list[str]) -> str:
    """Leave out some terms, and the little words that mean nothing without them."""
    rest = [term for term in text.split() if term not in unwanted]
    return " ".join(term for term in rest if term.lower() not in _LITTLE_WORDS)


def quoted_terms(text: str) -> list[str]:
    """Split at spaces, except within double quotes."""
    return _TERM.findall(text)


def split_colours(typed: str) -> tuple[Palette, list[str], str]:
    """For "dark red tulips", a dark red palette, ["dark red"] and "tulips"."""
    colours: dict[str, str] = {}
    rest: list[str] = []
    joins_colours = None
    for term in _HEX_BEFORE_COMMA.sub(r"\1 ", typed).split():
        word = term.lower().rstrip(",")
        colour = _COLOURS.get(word) or (word if _HEX.fullmatch(word) else None)
        if colour is None or len(colours) == MAX_COLOURS:
            rest.append(term)
            continue
        if word in _COLOURS and rest and rest[-1].lower() in _SHADES:
            shade = rest.pop().lower()
            mixed = bytes((level + _SHADES[shade]) // 2 for level in bytes.fromhex(colour[1:]))
            word, colour = f"{shade} {word}", f"#{mixed.hex()}"
        if len(rest) - 1 == joins_colours and rest[-1].lower() in ("and", "&"):
            rest.pop()
        colours[word] = colour
        joins_colours = len(rest)
    palette = make_palette([(colour, None) for colour in colours.values()]) if colours else []
    return palette, list(colours), " ".join(rest)
