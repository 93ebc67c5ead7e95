"""Cells of CSV files that a spreadsheet shows as text, and that read back as they were written."""

import re
from collections.abc import Sequence

# With any apostrophes in front, so that text which starts with one of its own gets another.
_FORMULA = re.compile(r"'*(\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n])")
_QUOTED = r'"(?:[^"]|"")*"'
_SEMICOLONS, _COMMAS, _ALWAYS = ";；", ",，、", "|\n"


def looks_like_formula(text: str) -> bool:
    return bool(_FORMULA.match(text))


def escape_formula(text: str) -> str:
    return f"'{text}" if looks_like_formula(text) else text


def unescape_formula(text: str) -> str:
    return text.removeprefix("'") if looks_like_formula(text) else text


def join_keywords(keywords: Sequence[str]) -> str:
    """Write keywords in one cell, with quotes around any that would be read as several."""
    separators = set(_SEMICOLONS + _ALWAYS + ("" if keywords[1:] else _COMMAS))
    return "; ".join(
        '"' + word.replace('"', '""') + '"'
        if word.startswith('"') or separators & {*word}
        else word
        for word in keywords
    )


def split_keywords(cell: str) -> list[str]:
    """Read a cell of keywords. With semicolons between them, "Paris, Texas" is one."""
    uses_semicolons = any(semicolon in cell for semicolon in _SEMICOLONS)
    separators = _ALWAYS + (_SEMICOLONS if uses_semicolons else _COMMAS)
    keyword = rf" *(?:({_QUOTED}) *|([^{separators}]*))(?:[{separators}]|\Z)"
    words = (
        quoted[1:-1].replace('""', '"') if quoted else plain.strip()
        for quoted, plain in re.findall(keyword, cell)
    )
    return list(filter(None, words))
