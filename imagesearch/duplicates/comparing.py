"""Compare stored pictures through the "copy" way to match. Nothing here writes."""

from collections.abc import Sequence

from imagesearch.matching import copy
from imagesearch.models import Image
from imagesearch.models.duplicates import Comparison
from sparsesearch.django.paging import chunks

WAY = "copy"


def find_copies(images: Sequence[Image]) -> list[Comparison]:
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
