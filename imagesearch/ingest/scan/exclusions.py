"""Reading and storing the exclusions that staff type. `library.exclusions` matches them."""

import glob
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath

from django.template.defaultfilters import pluralize

from imagesearch.library.exclusions import Exclusions
from imagesearch.library.sources import in_folder
from imagesearch.models import Image, Source
from imagesearch.paths import to_readable, to_stored
from sparsesearch.errors import InvalidInputError

MAX_PATTERNS = 500
MAX_PATTERN_LENGTH = 1000


def exclude(
    targets: Mapping[int, list[str]], patterns: Sequence[str], clear: bool = False
) -> dict[Source, list[str]]:
    """Add to the exclusions of the folders that a scan is to look at. Returns what was added.

    Raises InvalidInputError.
    """
    if not (sources := Source.objects.filter(pk__in=targets, kind=Source.Kind.FOLDER)):
        raise InvalidInputError("Only a folder can have exclusions. Name one.")
    added = {}
    for source in sources:
        added[source] = [
            each
            for target in targets[source.pk]
            for each in clean_patterns(source, patterns, target)
        ]
        source.excluded = clean_patterns(source, ([] if clear else source.excluded) + added[source])
        source.save(update_fields=["excluded"])
    return added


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
    if path.parts[:1] == (source.name,) and path.parts[1:] and not _has_namesake(source):
        path = source.directory.joinpath(*path.parts[1:])  # As the site shows paths.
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


def _has_namesake(source: Source) -> bool:
    """Say whether a source has a top folder with the source's own name."""
    name = to_stored(source.name)
    is_known = in_folder(Image.with_missing.filter(source=source), name).exists()
    return is_known or os.path.lexists(source.directory / source.name)


def count_excluded(
    source: Source, patterns: Iterable[str], more: Iterable[str] = ()
) -> dict[str, int]:
    """Count what each pattern matches, among a source's pictures and the paths `more`."""
    paths = {*Image.with_missing.filter(source=source).values_list("path", flat=True), *more}
    matchers = {pattern: Exclusions([pattern]) for pattern in patterns}
    return {each: sum(path in matcher for path in paths) for each, matcher in matchers.items()}


def describe_exclusion(source: Source, pattern: str, count: int) -> str:
    if count:
        return f"“{pattern}” leaves out {count:,} picture{pluralize(count)} of {source}."
    return (
        f"“{pattern}” matches no picture of {source}, so it leaves out nothing yet. Check its "
        "spelling: a path starts at the top of the source’s folder."
    )


def moved_below(patterns: Iterable[str], prefix: str) -> list[str]:
    """Rewrite exclusions for a source that starts higher up. `prefix` ends in a slash."""
    top, moved = glob.escape(to_readable(prefix)), []
    for pattern in patterns:
        anywhere = pattern.lstrip("/").removeprefix("**/")
        moved.append(top + anywhere)
        if "/" not in pattern or "**/" in pattern[:4]:
            moved.append(f"{top}*/{anywhere}")
    return moved
