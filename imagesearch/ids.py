"""Lists of picture ids, as forms and addresses carry them."""

import re

from sparsesearch.errors import InvalidInputError

MAX_SELECTION = 10_000


def is_id(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,18}", text))


def parse_ids(text: str, limit: int = MAX_SELECTION) -> list[int]:
    """Read "12,40,7". The order is kept and repeats are dropped."""
    parts = [part.strip() for part in text.split(",", limit)]
    if parts == [""]:
        raise InvalidInputError("Select at least one picture.")
    if len(parts) > limit:
        raise InvalidInputError(f"Select at most {limit:,} pictures.")
    if not all(map(is_id, parts)):
        raise InvalidInputError("A selection is a list of picture numbers, such as 12,40,7.")
    return list(dict.fromkeys(map(int, parts)))
