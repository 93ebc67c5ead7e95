"""Normalises a text's characters: one form of each letter, digit, apostrophe and hyphen."""

import re
import unicodedata

from sparsesearch.text.format2 import UNSPACED

# The punctuation that can hold a word or a code together. All other punctuation becomes a space.
JOINERS = "-'&./:_+#"

_ASCII_SPACES = {code: " " for code in range(128) if not re.match(f"[{JOINERS}\\w]", chr(code))}
# Typed in place of an apostrophe. NFKD would turn the first two into a space and an accent.
_APOSTROPHE = re.compile(
    "[\u00b4\u1ffd`]"
    '|(?<=[\u0591-\u05ea])["\u201d](?=[\u05d0-\u05ea])'  # in a Hebrew abbreviation
    "|(?<=[\u0620-\u06d3])\u200c"  # the Persian half-space
)
_IGNORED = re.compile(
    # Accents, but for those of ä, ö, ü and å, which have a second spelling.
    "(?!(?<=[aouAOU])\u0308|(?<=[aA])\u030a)[\u0300-\u036f]"
    "|[\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\ufb1e"  # Hebrew points
    "\u0610-\u061a\u0640\u064b-\u065f\u0670\u06d6-\u06dc\u06df-\u06e8\u06ea-\u06ed"  # Arabic marks
    "\u00ad\u200c\u200d\u2060\ufe00-\ufe0f\u20e3]"  # invisible joiners, and parts of emoji
)
_SAME = {
    "'": "\u2018\u2019\u201b\u02b9\u02bb\u02bc\u02bd\u02be\u02bf\ua78c\u05f3\u05f4",
    "-": "\u2010\u2012\u2013\u2212\u05be",
    ".": "\u066b",
    "#": "\u266f",
    "\u0627": "\u0671",  # alef
    "\u0643": "\u06a9",  # Arabic and Persian kaf
    "\u0647": "\u0629\u06be\u06c1\u06c3\u06d5",  # heh and teh marbuta
    "\u064a": "\u0649\u06cc\u06d2",  # Arabic and Persian yeh, and alef maksura
    "\u05d5\u05d5": "\u05f0",  # the Yiddish ligatures
    "\u05d5\u05d9": "\u05f1",
    "\u05d9\u05d9": "\u05f2",
}
_ONE_FORM = {ord(other): form for form, others in _SAME.items() for other in others}
_OTHER_DIGIT = re.compile(r"(?![0-9])\d")


def normalised(text: str) -> str:
    """Reduce `text` to letters, ASCII digits, `JOINERS` and spaces. Case and umlauts are kept."""
    if text.isascii() and "`" not in text:
        return text.translate(_ASCII_SPACES)
    text = _APOSTROPHE.sub("'", unicodedata.normalize("NFC", text))
    text = _IGNORED.sub("", unicodedata.normalize("NFKD", text)).translate(_ONE_FORM)
    text = _OTHER_DIGIT.sub(lambda digit: str(int(digit[0])), unicodedata.normalize("NFC", text))
    text = "".join(c if c in JOINERS or unicodedata.category(c)[0] in "LMN" else " " for c in text)
    return UNSPACED.sub(r" \1 ", text)
