"""Decoding text whose encoding may be marked, named or unknown."""

import codecs
import locale
import os
import re
import unicodedata
from collections.abc import Callable, Iterable
from itertools import islice

import charset_normalizer

from sparsesearch.errors import InvalidInputError

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb2312", "euc_kr"]
# The code page that Windows uses for each locale. The first match counts.
_LOCALE_PAGES = {
    r"zh[_-](tw|hk|mo|hant)|chinese.*(traditional|taiwan)": "cp950",
    r"zh|chinese": "gb18030",
    r"ja|japanese": "cp932",
    r"ko|korean": "cp949",
    r"ru|uk|be|bg|mk|russian|ukrainian": "cp1251",
    r"pl|cs|sk|hu|sl|hr|ro|polish|czech": "cp1250",
    r"el|greek": "cp1253",
    r"tr|turkish": "cp1254",
    r"th|thai": "cp874",
}
_ALL_PAGES = list(dict.fromkeys(["cp1252", "gb18030", *_LOCALE_PAGES.values()]))
# Letters that identify a language, with its code page. Japanese and Korean use Han letters too.
_SCRIPT_PAGES = {
    "[ぁ-ヿ]": "cp932",
    "[가-힣]": "cp949",
    "[一-鿿]": "gb18030",
    "[А-я]": "cp1251",
    "[Α-ω]": "cp1253",
    "[ก-๛]": "cp874",
}
_HAN_PAGES = ("gb18030", "cp950", "cp932")
_COMMON_SYLLABLE = re.compile(
    "[\u1100\u1102\u1103\u1105-\u1107\u1109\u110b\u110c\u110e-\u1112]"
    "[\u1161\u1162\u1165-\u1167\u1169\u116a\u116d\u116e\u1173-\u1175]"
    "[\u11a8\u11ab\u11af\u11b7\u11b8\u11bc]?"
)
_SAMPLE_LINES = 200
_MAX_EXPECTED = 500


def decode(
    data: bytes, encoding: str | None = None, expected: Callable[[], Iterable[str]] = tuple
) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not (known := marked or encoding or _unmarked_wide_encoding(data)):
        return decode_unmarked(data, expected)
    try:
        return data.decode(known), None
    except LookupError:
        raise InvalidInputError(f"{encoding!r} is no known encoding; try cp1252") from None
    except UnicodeError as error:
        raise InvalidInputError(f"the file is not valid {known} text") from error


def decode_unmarked(
    data: bytes, expected: Callable[[], Iterable[str]] = tuple
) -> tuple[str, str | None]:
    """UTF-8, even with a few stray bytes. Anything else is taken for a code page."""
    if _is_valid(data, "utf-8"):
        return data.decode(), None
    data = data.removeprefix(codecs.BOM_UTF8)
    text = data.decode("utf-8", errors="surrogateescape")
    valid = len(data.decode("utf-8", errors="ignore"))
    strays, accents = len(text) - valid, valid - len(data.decode("ascii", errors="ignore"))
    lines = (line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(islice(lines, _SAMPLE_LINES))
    if accents > 2 * strays:
        mended = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(256)}
        return text.translate(mended), "utf-8"
    hints = list(islice((hint for hint in expected() if not hint.isascii()), _MAX_EXPECTED))
    page = _page_that_spells(sample, hints) or _guess_code_page(sample, hints)
    return data.decode(page, errors="replace"), page


def _unmarked_wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, known by where the zero bytes of plain characters fall."""
    head = data[:4096]
    zeros = tuple(head[start::4].count(0) > len(head) / 8 for start in range(4))
    layouts: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return layouts.get(zeros)


def _is_valid(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _page_that_spells(sample: bytes, hints: list[str]) -> str | None:
    """The code page in which most of the hints appear, if that settles how the text reads."""
    texts = {page: sample.decode(page) for page in _ALL_PAGES if hints and _is_valid(sample, page)}
    found = {page: sum(hint in text for hint in hints) for page, text in texts.items()}
    best = [page for page, count in found.items() if count == max(found.values()) > 0]
    return best[0] if len({texts[page] for page in best}) == 1 else None


def _guess_code_page(sample: bytes, hints: list[str]) -> str:
    local = _locale_page()
    # A detector has too little to go on in a few accents, and Windows-1252 is by far the likeliest.
    # Runs of high bytes indicate another script; symbols inside words, another Latin page.
    western = sample.decode("cp1252", errors="replace")
    if not re.search(r"[^\0-\x7f\xa0]{4}|\ufffd|[a-zA-Z][³¹¿¥£¾¼][a-z]|[¡-¯].[¡-¯]", western):
        return local if local in ("cp1250", "cp1254") else "cp1252"

    names = "".join(hints)
    scripts = (page for letters, page in _SCRIPT_PAGES.items() if re.search(letters, names))
    script = next(scripts, None)
    # Han letters alone do not tell Chinese from Japanese; the locale may.
    likely = [local, script] if script == "gb18030" and local in _HAN_PAGES else [script, local]
    for page in likely:
        if page and _reads_naturally(sample, page):
            return page

    # A few Cyrillic words are valid Korean too, but Korean seldom uses their lower-case bytes.
    high = re.sub(rb"[\0-\x7f]", b"", sample)
    if sum(byte >= 0xE0 for byte in high) > 0.7 * len(high):
        pages = [page for page in _CODE_PAGES if page.startswith("cp125")]
    else:
        pages = _CODE_PAGES
    best = charset_normalizer.from_bytes(sample, cp_isolation=pages).best()
    page = best.encoding if best else "cp1252"
    if page == "gb2312" or _is_common_chinese(sample, page):
        return "gb18030"
    return page


def _is_common_chinese(sample: bytes, detected: str) -> bool:
    """The detector takes short Chinese for Korean or for a Latin page."""
    if detected in ("cp1251", "cp1253") or (detected == "euc_kr" and _is_common_korean(sample)):
        return False
    return _reads_naturally(sample, "gb18030") and not _reads_naturally(sample, "cp932")


def _is_common_korean(sample: bytes) -> bool:
    """Chinese read as Korean is full of tense consonants, rare vowels and rare endings."""
    letters = [c for c in sample.decode("cp949", errors="replace") if not c.isascii()]
    common = sum(bool(_COMMON_SYLLABLE.fullmatch(unicodedata.normalize("NFD", c))) for c in letters)
    return common >= 0.7 * len(letters)


def _reads_naturally(sample: bytes, page: str) -> bool:
    """Whether the text is valid in a code page and keeps to the letters in everyday use there."""
    if not _is_valid(sample, page):
        return False
    letters = [c for c in sample.decode(page) if c.isalpha() and not c.isascii()]
    if page == "cp949":
        common = sum("가" <= c <= "힣" and min(c.encode(page)) > 0xA0 for c in letters)
        return common > 0.95 * len(letters)
    if page == "gb18030":
        common = sum(b"\xb0" <= (b := c.encode(page)) < b"\xd8" and b[1] > 0xA0 for c in letters)
    elif page == "cp932":
        common = sum(b"\x82" <= c.encode(page) < b"\x99" for c in letters)
    else:
        return True
    return common > 0.7 * len(letters)


def _locale_page() -> str | None:
    given = (os.environ.get(name) for name in ("LC_ALL", "LC_CTYPE", "LANG"))
    name = next(filter(None, given), None) or locale.setlocale(locale.LC_CTYPE)
    for pattern, page in _LOCALE_PAGES.items():
        if re.match(rf"({pattern})(?![a-z])", name.lower()):
            return page
    return None
