"""Turning bytes into text. chardet names the encoding."""

import re

from sparsesearch.errors import InvalidInputError

_UNICODE = (
    *("ascii", "utf-8", "utf-8-sig"),
    *("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
)
# Those that Windows saves text in. Every further candidate makes wrong guesses likelier.
_CODE_PAGES = (
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp874", "cp932", "cp949", "cp950", "gb18030"),
)


def detect_encoding(data: bytes) -> str:
    """Name the codec that most likely wrote `data`."""
    import chardet  # Slow to import.

    # chardet weighs only the first 16 kB, so leave out a long start that is all ASCII. A multiple
    # of four splits no character of UTF-16 or UTF-32.
    first = re.search(rb"[\x80-\xff]", data)
    sample = data[(first.start() - 64) // 4 * 4 :] if first and first.start() > 8192 else data
    found = chardet.detect(
        sample,
        max_bytes=len(sample) or 1,
        include_encodings=_UNICODE + _CODE_PAGES,
        compat_names=False,
    )
    return found["encoding"] or "cp1252"


def is_code_page(encoding: str) -> bool:
    """Whether a detected encoding is a guess, as anything but Unicode is."""
    return encoding in _CODE_PAGES


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text, and the code page if it had to be guessed.

    `encoding` replaces the guess, unless the data is UTF-16 or UTF-32.
    """
    detected = detect_encoding(data)
    if not encoding or detected.startswith(("utf-16", "utf-32")):
        if is_code_page(detected):
            return data.decode(detected, "replace"), detected
        encoding = detected
    try:
        return data.decode(encoding), None
    except LookupError:
        raise InvalidInputError(f"{encoding!r} is no known encoding; try cp1252") from None
    except UnicodeError as error:
        raise InvalidInputError(f"the file is not valid {encoding} text") from error
