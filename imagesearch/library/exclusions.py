"""Matching paths against the sub-folders and patterns that staff have excluded from a source.

A pattern with no slash matches a file or folder of that name at any depth. One with a slash matches
a path from the source's top. `*`, `?` and `[abc]` are wildcards, and case does not matter.
"""

import fnmatch
import re
import unicodedata
from collections.abc import Iterable

from imagesearch.paths import folders_above, to_readable


class Exclusions:
    def __init__(self, patterns: Iterable[str] = ()) -> None:
        folded = [_caseless(pattern) for pattern in patterns]
        self._names = _compile(pattern for pattern in folded if "/" not in pattern)
        self._paths = _compile(pattern.lstrip("/") for pattern in folded if "/" in pattern)

    def __contains__(self, path: object) -> bool:
        """Say whether a stored path, or a folder above it, is excluded."""
        if not ((self._names or self._paths) and path and isinstance(path, str)):
            return False
        folded = _caseless(to_readable(path))
        if self._names and any(map(self._names.match, folded.split("/"))):
            return True
        paths = [folded, *folders_above(folded)]
        return bool(self._paths and any(map(self._paths.match, paths)))


def _caseless(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()


def _compile(patterns: Iterable[str]) -> re.Pattern[str] | None:
    choices = []
    for pattern in patterns:
        # A folder may really be called "[old]", and "**/tmp" also means "tmp" at the top.
        top = pattern.removeprefix("**/")
        choices += [rf"{re.escape(pattern)}\Z", *map(fnmatch.translate, {pattern, top})]
    return re.compile("|".join(choices)) if choices else None
