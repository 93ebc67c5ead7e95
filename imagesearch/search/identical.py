"""Show identical files as one result."""

from collections.abc import Callable, Collection, Iterable, Sequence

from django.db.models import Count

from imagesearch.matching import documents
from imagesearch.models import Image
from imagesearch.search.request import MAX_OFFSET
from sparsesearch.django.paging import chunks

# Asked for beyond a page, so that a few identical files seldom call for a second ranking.
_SPARE = 8
_IDS_A_QUERY = 5000


def first_of_each(
    ranking: Callable[[int], list[int]],
    wanted: int,
    shown_before: Callable[[dict[int, str]], Collection[str]] = lambda digests: (),
) -> dict[int, int]:
    """Find the first `wanted` files that differ from all earlier ones, as positions by id.

    `ranking(depth)` lists the first ids. `shown_before` is given their digests, and picks those
    that came before the ranking's start.
    """
    depth = wanted + wanted // 16 + _SPARE
    while True:
        ids = ranking(depth)
        digests = digests_of(ids)
        seen: set[str | int] = set(shown_before(digests))
        firsts = []
        for position, key in enumerate(ids):
            if (content := digests.get(key) or key) not in seen:
                seen.add(content)
                firsts.append((key, position))
        if len(firsts) >= wanted or len(ids) < depth:
            return dict(firsts[:wanted])
        depth = min(2 * depth * wanted // max(1, len(firsts)), MAX_OFFSET + depth)


def digests_of(ids: Sequence[int]) -> dict[int, str]:
    rows = Image.objects.values_list("pk", "digest")
    return dict(row for some in chunks(ids, _IDS_A_QUERY) for row in rows.filter(pk__in=some))


def count_files(digests: Iterable[str]) -> dict[str, int]:
    """Count the library's files of each content that has several."""
    counts: dict[str, int] = {}
    for some in chunks(set(digests) - {""}, _IDS_A_QUERY):
        # The index of digests alone shows which are repeated, and few are.
        every = Image.with_missing.filter(digest__in=some).values_list("digest")
        if repeated := [digest for digest, files in every.annotate(Count("pk")) if files > 1]:
            shown = documents.indexed().filter(digest__in=repeated)
            counts.update(shown.values_list("digest").annotate(Count("pk")))
    return counts
