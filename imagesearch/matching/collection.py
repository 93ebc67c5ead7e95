"""How pictures become documents of the colour index, and what other indexes share with it."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence

from imagesearch.histogram import BIN_CHOICES, BINS, to_vectors, unpack_many
from imagesearch.matching import documents
from imagesearch.models import COLLECTION, Image
from imagesearch.models.viewer import SEES_ALL, iterate_as, viewing_as
from imagesearch.paths import to_readable
from sparsesearch.django.collections import Collection, Documents, Parameters
from sparsesearch.django.paging import chunks, pages


class PictureCollection(Collection):
    """What the indexes of all ways to match have in common."""

    # Raise it when a picture's text, tags or ordinal change, so that indexes are rebuilt.
    version = 4
    links = False  # A page asks for more hits than they serve.

    # An index serves every viewer, and a request may be what brings it up to date.
    def count(self) -> int:
        with viewing_as(SEES_ALL):
            return self.count_documents()

    def documents(
        self, parameters: Parameters, ids: Sequence[str] | None = None
    ) -> Iterator[Documents]:
        return iterate_as(SEES_ALL, self.read_documents(parameters, ids))

    @abstractmethod
    def count_documents(self) -> int: ...

    @abstractmethod
    def read_documents(
        self, parameters: Parameters, ids: Sequence[str] | None
    ) -> Iterator[Documents]: ...

    def document_names(self, ids: Sequence[str]) -> Mapping[str, str]:
        names: dict[str, str] = {}
        for some in chunks(ids):
            rows = Image.objects.filter(pk__in=[picture_id(id_) for id_ in some])
            paths = {pk: to_readable(path) for pk, path in rows.values_list("pk", "path")}
            names |= {id_: paths[picture_id(id_)] for id_ in some if picture_id(id_) in paths}
        return names


class ImageCollection(PictureCollection):
    name = COLLECTION
    label = "Pictures"
    presets = {
        "default": Parameters(options={"preset": "default", "bins": BINS}),
        "paper": Parameters(centre=False, rerank=False, options={"preset": "paper", "bins": BINS}),
    }
    option_choices = {"bins": BIN_CHOICES}

    def dimension(self, parameters: Parameters) -> int:
        return int(parameters.options.get("bins", BINS))

    def count_documents(self) -> int:
        return documents.indexed().count()

    def read_documents(
        self, parameters: Parameters, ids: Sequence[str] | None
    ) -> Iterator[Documents]:
        wanted = None if ids is None else map(int, ids)
        for images in pages_of_images(wanted, 2000, "soft", "hard"):
            vectors = to_vectors(
                unpack_many([bytes(image.soft) for image in images]),
                unpack_many([bytes(image.hard) for image in images]),
                parameters.options.get("preset", "default"),
                self.dimension(parameters),
            )
            yield Documents(
                [str(image.pk) for image in images], vectors, *documents.columns(images)
            )


def picture_id(document_id: str) -> int:
    """A picture with several vectors has the documents "12", "12:1", "12:2" and so on."""
    return int(document_id.partition(":")[0])


def pages_of_images(ids: Iterable[int] | None, size: int, *fields: str) -> Iterator[list[Image]]:
    """Those pictures, or all that are indexed, with `fields` besides their words and tags."""
    rows = documents.indexed().only(*documents.FIELDS, *fields)
    if ids is None:
        return pages(rows, size)
    return filter(None, (list(rows.filter(pk__in=some)) for some in chunks(ids, size)))
