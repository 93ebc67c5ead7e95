"""Reading and storing the exclusions that staff type. `library.exclusions` matches them."""

import glob
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath

from imagesearch.models import Source
from imagesearch.paths import to_readable, to_stored
from sparsesearch.errors import InvalidInputError

MAX_PATTERNS = 500
MAX_PATTERN_LENGTH = 1000


def exclude(places: Mapping[int, list[str]], patterns: Sequence[str], clear: bool = False) -> None:
    """Add to the exclusions of the folders at these places. Raises InvalidInputError."""
    if not (sources := Source.objects.filter(pk__in=places, kind=Source.Kind.FOLDER)):
        raise InvalidInputError("Only a folder can have exclusions. Name one.")
    for source in sources:
        own = [] if clear else source.excluded
        for place in places[source.pk]:
            own += clean_patterns(source, patterns, place)
        source.excluded = clean_patterns(source, own)
        source.save(update_fields=["excluded"])


def clean_patterns(source: Source, patterns: Iterable[str], folder: str = "") -> list[str]:
    """Tidy patterns as typed, whose paths start in `folder`. Raises InvalidInputError."""
    cleaned = [_clean(source, pattern.strip(), folder) for pattern in patterns if pattern.strip()]
    if len(cleaned) > MAX_PATTERNS:
        raise InvalidInputError(f"A source can exclude at most {MAX_PATTERNS} patterns.")
    return list(dict.fromkeys(cleaned))


def _clean(source: Source, typed: str, folder: str) -> str:
    if len(typed) > MAX_PATTERN_LENGTH or "\0" in typed:
        raise InvalidInputError(
            f"A pattern is text of at most {MAX_PATTERN_LENGTH:,} characters, with no null in it."
        )
    path = PurePath(typed)
    if path.is_relative_to(source.directory):
        path, folder = "/" / path.relative_to(source.directory), ""
    parts = [to_readable(to_stored(part)) for part in path.parts if part.strip("/")]
    if not parts or ".." in parts:
        raise InvalidInputError(f"“{typed}” is not a file, a sub-folder or a pattern in {source}.")
    if "/" not in typed.rstrip("/"):
        return parts[0]
    below = "/".join(filter(None, [to_readable(folder), *parts]))
    # The slash keeps a single name from matching at every depth.
    return below if "/" in below else f"/{below}"


def moved_below(patterns: Iterable[str], prefix: str) -> list[str]:
    """The same exclusions for a source that starts higher up. `prefix` ends in a slash."""
    top, moved = glob.escape(to_readable(prefix)), []
    for pattern in patterns:
        anywhere = pattern.lstrip("/").removeprefix("**/")
        moved.append(top + anywhere)
        if "/" not in pattern or "**/" in pattern[:4]:
            moved.append(f"{top}*/{anywhere}")
    return moved
