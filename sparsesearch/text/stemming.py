"""English stems for index format 2.

The Snowball stemmer comes from the pinned Whoosh release. Later Snowball releases give other
stems, which stored indexes would no longer match.
"""

import re
from functools import lru_cache

from whoosh.lang.snowball.english import EnglishStemmer

_SNOWBALL = EnglishStemmer()
# Snowball leaves the s on a word without a vowel, such as DVDs.
_PLURAL_ABBREVIATION = re.compile("[^aeiouy]{2,}[^aeiouys]s")
# Common plurals that Snowball does not bring to their singular's stem.
_SINGULARS = {
    "buses": "bus",
    "cacti": "cactus",
    "calves": "calf",
    "children": "child",
    "feet": "foot",
    "fungi": "fungus",
    "geese": "goose",
    "halves": "half",
    "hooves": "hoof",
    "knives": "knife",
    "leaves": "leaf",
    "lenses": "lens",
    "loaves": "loaf",
    "men": "man",
    "menus": "menu",
    "mice": "mouse",
    "oxen": "ox",
    "scarves": "scarf",
    "shelves": "shelf",
    "teeth": "tooth",
    "wives": "wife",
    "wolves": "wolf",
    "women": "woman",
}


@lru_cache(maxsize=2**14)
def stem(word: str) -> str:
    """The stem of a word of lower-case ASCII letters."""
    if _PLURAL_ABBREVIATION.fullmatch(word):
        return word[:-1]
    return str(_SNOWBALL.stem(_SINGULARS.get(word, word)))
