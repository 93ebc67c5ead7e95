"""Which addresses, of those that files and tables give, are safe to link to."""

from urllib.parse import urlsplit

MAX_URL = 2000


def is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and bool(parts.netloc) and len(text) <= MAX_URL
