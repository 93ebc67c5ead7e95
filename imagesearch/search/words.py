"""The syntax of the words in a search.

`light*` is a prefix, `or` a choice, and `"Julie"` is as written. On pages, `-word` excludes.
"""

import re

from imagesearch.palette.parse import EVERYDAY_COLOURS, MAX_COLOURS, SHADES, Palette, make_palette
from sparsesearch.text import words

MAX_TEXT_LENGTH = 500

# Phones and word processors put in the quotation marks of their language.
_QUOTES = '"“”„«»'
_QUOTED = re.compile(f"[{_QUOTES}][^{_QUOTES}]*[{_QUOTES}]")
_TERM = re.compile(rf"{_QUOTED.pattern}|\S+")
_EXCLUDED = re.compile(rf"(?<!\S)-({_TERM.pattern})")
_PREFIX = re.compile(r"([^*]*)\*\W*")
_HEX = re.compile(r"#(?:[0-9a-f]{3}){1,2}")
_HEX_BEFORE_COMMA = re.compile(f"({_HEX.pattern}),(?=#)", re.IGNORECASE)
_LITTLE_WORDS = {
    "a", "an", "and", "at", "by", "for", "from", "in", "is", "my", "of", "on", "or", "some", "the",
    "to", "with",
}  # fmt: skip


def split_exclusions(typed: str) -> tuple[str, str]:
    """Split off the unwanted words: "rose -red" gives "rose" and "red"."""
    return " ".join(_EXCLUDED.sub("", typed).split()), " ".join(_EXCLUDED.findall(typed))


def split_choices(text: str) -> tuple[list[str], list[list[str]]]:
    """Split off the choices: "red tulips or roses" gives ["red"] and [["tulips", "roses"]].

    An "or" that does not stand between two whole words or phrases is itself a word.
    """
    terms = quoted_terms(text)
    groups: list[list[str]] = []
    while terms:
        groups.append([terms.pop(0)])
        while (
            len(terms) > 1
            and terms[0].lower() == "or"
            and all(words(term) and "*" not in term for term in (groups[-1][-1], terms[1]))
        ):
            groups[-1].append(terms[1])
            del terms[:2]
    alone = [group[0] for group in groups if len(group) == 1]
    return alone, [group for group in groups if len(group) > 1]


def split_prefixes(terms: list[str]) -> tuple[list[str], list[str]]:
    """Split terms into whole ones and prefixes. Terms of punctuation alone are dropped."""
    whole, prefixes = [], []
    for term in filter(words, terms):
        if (found := _PREFIX.fullmatch(term)) and words(found[1]):
            prefixes.append(found[1])
        else:
            whole.append(term)
    return whole, prefixes


def without_words(text: str, unwanted: list[str]) -> str:
    """Leave out some terms, and the little words that mean nothing without them."""
    rest = [term for term in quoted_terms(text) if term not in unwanted]
    return " ".join(term for term in rest if term.lower() not in _LITTLE_WORDS)


def quoted_terms(text: str) -> list[str]:
    """Split at spaces, except within double quotes."""
    return _TERM.findall(text)


def is_quoted(term: str) -> bool:
    return bool(_QUOTED.fullmatch(term))


def unquoted(term: str) -> str:
    return term.strip(_QUOTES).strip()


def in_quotes(text: str) -> str:
    """Quote a text for a heading, unless it has quotes of its own."""
    if any(map(is_quoted, quoted_terms(text))):
        return _QUOTED.sub(lambda term: f"“{unquoted(term[0])}”", text)
    return text and f"“{text}”"


def is_sentence(text: str) -> bool:
    """Whether a text may describe pictures. One with a prefix or quotes is only looked up."""
    is_literal = "*" in text or any(map(is_quoted, quoted_terms(text)))
    return any(map(str.isalnum, text)) and not is_literal


def split_colours(typed: str) -> tuple[Palette, list[str], str]:
    """Split off colour words: "dark red tulips" gives their palette, ["dark red"] and "tulips"."""
    colours: dict[str, str] = {}
    rest: list[str] = []
    joins_colours = None
    for term in quoted_terms(_HEX_BEFORE_COMMA.sub(r"\1 ", typed)):
        word = term.lower().rstrip(",")
        colour = EVERYDAY_COLOURS.get(word) or (word if _HEX.fullmatch(word) else None)
        if colour is None or len(colours) == MAX_COLOURS:
            rest.append(term)
            continue
        shade = rest[-1].lower() if rest else ""
        if shade in SHADES and shade + word in EVERYDAY_COLOURS:
            rest.pop()
            word, colour = f"{shade} {word}", EVERYDAY_COLOURS[shade + word]
        if len(rest) - 1 == joins_colours and rest[-1].lower() in ("and", "or", "&"):
            rest.pop()
        colours[word] = colour
        joins_colours = len(rest)
    palette = make_palette([(colour, None) for colour in colours.values()]) if colours else []
    return palette, list(colours), " ".join(rest)
