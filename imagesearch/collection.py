"""How pictures become documents of the index."""

from collections.abc import Iterator, Sequence

from imagesearch.histogram import BIN_CHOICES, BINS, to_vectors, unpack_many
from imagesearch.models import COLLECTION, Image
from sparsesearch.django.collections import Collection, Documents, Parameters
from sparsesearch.django.paging import chunks, pages

_PAGE = 2000


class ImageCollection(Collection):
    name = COLLECTION
    label = "Pictures"
    presets = {
        "default": Parameters(options={"preset": "default", "bins": BINS}),
        "paper": Parameters(centre=False, rerank=False, options={"preset": "paper", "bins": BINS}),
    }
    option_choices = {"bins": BIN_CHOICES}

    def dimension(self, parameters: Parameters) -> int:
        return int(parameters.options.get("bins", BINS))

    def count(self) -> int:
        return Image.objects.count()

    def documents(
        self, parameters: Parameters, ids: Sequence[str] | None = None
    ) -> Iterator[Documents]:
        rows = Image.objects.only(
            "source", "path", "name", "title", "caption", "width", "height", "soft", "hard"
        )
        if ids is None:
            groups = pages(rows, _PAGE)
        else:
            groups = (list(rows.filter(pk__in=some)) for some in chunks(ids, _PAGE))
        for images in filter(None, groups):
            yield Documents(
                ids=[str(image.pk) for image in images],
                vectors=to_vectors(
                    unpack_many([bytes(image.soft) for image in images]),
                    unpack_many([bytes(image.hard) for image in images]),
                    parameters.options.get("preset", "default"),
                    self.dimension(parameters),
                ),
                texts=[image.text for image in images],
                tags=[image.tags for image in images],
            )
