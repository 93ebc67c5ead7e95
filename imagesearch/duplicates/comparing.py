"""Compare stored pictures through the "copy" way to match. Nothing here writes."""

from collections import Counter
from collections.abc import Iterable, Sequence

from imagesearch.matching import copy
from imagesearch.models import Image
from imagesearch.models.duplicates import Comparison
from sparsesearch.django.paging import chunks

WAY = "copy"

# A picture with this many copies, such as a blank page, is common.
COMMON_COPIES = 16
_MOST_COMMON = 3
_RECENT_COMPARISONS = 1000
_SEARCHES_AT_ONCE = 16


def find_copies(images: Sequence[Image]) -> list[Comparison]:
    """Pairs of a picture and its copy, besides identical files.

    The index reads all the vectors that tie, so searching for each of thousands of alike pictures
    would take quadratic time. A copy of a common picture is therefore paired with that alone.
    """
    recent = Comparison.objects.filter(is_copy=True).order_by("-pk")[:_RECENT_COMPARISONS]
    common = _common_pictures(recent.values_list("first", flat=True), _MOST_COMMON)
    pairs = []
    for some in chunks(images, _SEARCHES_AT_ONCE):
        others = []
        for image in some:
            tries = (compare(each, image) for each in common if each.digest != image.digest)
            if pair := next((row for row in tries if row.is_copy), None):
                pairs.append(pair)
            else:
                others.append(image)
        if others:
            found = _search(others)
            pairs += found
            common = [*_common_pictures((row.first for row in found), 1), *common][:_MOST_COMMON]
    return pairs


def _common_pictures(digests: Iterable[str], most: int) -> list[Image]:
    counts = Counter(digests).most_common(most)
    rows = Image.objects.only("digest")
    images = (rows.filter(digest=digest).first() for digest, n in counts if n >= COMMON_COPIES)
    return [image for image in images if image]


def _search(images: Sequence[Image]) -> list[Comparison]:
    """The copies of each picture in the index, besides its identical files."""
    found = copy.copies_of([image.pk for image in images])
    digests: dict[int, str] = {}
    for some in chunks({each.id for copies in found.values() for each in copies}):
        digests.update(Image.objects.filter(pk__in=some).values_list("pk", "digest"))
    return [
        Comparison(first=image.digest, second=digest, is_copy=True, differences=each.differences)
        for image in images
        for each in found.get(image.pk, ())
        if (digest := digests.get(each.id, image.digest)) != image.digest
    ]


def compare(first: Image, second: Image) -> Comparison:
    found = copy.verify(first.pk, second.pk)
    row = Comparison(first=first.digest, second=second.digest, is_copy=False)
    if found:
        row.is_copy, row.differences = True, found.differences
    return row
