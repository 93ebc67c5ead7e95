"""What a way to match answers, and the classes to extend."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from imagesearch.features import Region
from imagesearch.histogram import Histogram
from imagesearch.matching import storage
from imagesearch.matching.collection import picture_id
from imagesearch.matching.query import Query as Query
from imagesearch.matching.result import Result
from imagesearch.matching.thumbnail import Thumbnail
from imagesearch.models import COLLECTION, Image
from imagesearch.models.matching import EnabledWay
from sparsesearch import Filter, Hit
from sparsesearch.django.collections import Parameters
from sparsesearch.django.errors import IndexUnavailableError
from sparsesearch.django.indexes import LiveIndex, live_index
from sparsesearch.errors import InvalidInputError

Vectors = NDArray[np.float32]

# A ranking ends here.
MAX_RESULTS = 1000
# How strongly counter-examples push a query away, as in Rocchio's relevance feedback.
_REPULSION = 0.5


class WayUnavailableError(IndexUnavailableError):
    """A way cannot answer just now, as when its model is damaged. The site answers 503."""


@dataclass(frozen=True)
class Scope:
    """Which pictures may be found. `where.exclude` holds the ids of pictures."""

    text: str = ""
    where: Filter = field(default_factory=Filter)


@dataclass(slots=True)
class Found:
    """A picture that matches."""

    id: int
    similarity: float
    shared_tokens: int
    # How a copy differs from the query, such as ("mirrored", "cropped", "smaller").
    differences: tuple[str, ...] = ()
    # The part of this picture that matches, unless all of it does.
    box: Region | None = None
    # The part of the query that matches, unless all of it does.
    query_box: Region | None = None
    # Whether it was ranked by its shared tokens and not by its similarity.
    by_tokens: bool = field(default=False, kw_only=True)


@dataclass(frozen=True, eq=False)
class LeftOut:
    """The part of a query picture that a way ignores."""

    colour: str
    share: float
    # An SVG path that covers it, for a viewBox of "0 0 1 1" stretched over the picture.
    path: str
    # The colours of what remains.
    soft: Histogram
    palette: list[tuple[str, float]]


class Way(ABC):
    """A way to match pictures. Most extend `ThumbnailWay`."""

    name: str  # In URLs, the API and the command. At most 20 characters.
    label: str  # On the results page's switch.
    description: str  # One sentence for the switch's tooltip and for help texts.
    no_results = ""  # What to say when nothing matches, if that is a normal answer.

    nouns = ("picture", "pictures")  # What its results are called.
    enable_url_name = ""  # The name of the page on which staff turn it on.

    needs_picture = True  # False if a palette alone will do.
    mixes_colour = False  # Takes `colour_weight`, and a palette on top of the rest of a query.
    has_token_order = False  # Its `find` heeds `Query.rerank`.
    optional = False  # Off until `matching.enable` is called.

    @property
    def accepts(self) -> Collection[str]:
        """What a search starts from: "picture", "palette", "painting", "examples", "sentence"."""
        return {"picture"} if self.needs_picture else {"picture", "palette"}

    @property
    def collection(self) -> str:
        return f"{COLLECTION}-{self.name}"

    def is_enabled(self) -> bool:
        return not self.optional or EnabledWay.objects.filter(name=self.name).exists()

    def unavailable(self) -> str:
        """Say in one line how to get this way, or nothing if it can be used."""
        return "" if self.is_enabled() else f"Matching by “{self.label}” is not turned on."

    @abstractmethod
    def find(self, query: Query, scope: Scope, depth: int, least: float | None) -> list[Found]:
        """Find the best `depth` pictures whose similarity is at least `least`, best first.

        The order must not depend on `depth`, because pages are cut from it.
        """

    def default_colour_weight(self, *, has_palette: bool) -> float:
        """Return where the slider of a way that mixes in colour starts."""
        return 0.0

    def left_out(self, query: Query) -> LeftOut | None:
        return None

    def heading(self, name: str) -> str:
        """Write the results page's heading. `name` is such as “Tulips” or "your picture"."""
        return f"{self.label} like {name}"

    def caption(self, query: Query, result: Result) -> str:
        """Write the line under a result."""
        plural = "" if result.shared_tokens == 1 else "s"
        similarity, tokens = f"{result.similarity:.0%}", f"{result.shared_tokens} token{plural}"
        return f"{tokens} · {similarity}" if result.by_tokens else f"{similarity} · {tokens}"

    def why(self, query: Query, result: Result) -> str:
        """Write the sentence under "Why it matched"."""
        return self.description

    def is_costly(self, query: Query) -> bool:
        """Whether this query needs work that anonymous visitors may ask for only so often."""
        return bool(query.sentence)

    def notices(self, query: Query) -> list[str]:
        """List what the person should know about how this query was read."""
        return []


class ThumbnailWay(Way):
    """A way whose vectors are made from thumbnails. Write `describe` and `vectors`."""

    dimension: int
    vectors_per_picture = 1
    parameters = Parameters()
    shortlist_size = MAX_RESULTS  # Hits for each query vector.
    # A slow way is not run during ingest. A background job catches up, after all other work.
    slow = False
    batch_size = 32  # Thumbnails for each call of `describe_many`.

    @abstractmethod
    def describe(self, thumbnail: Thumbnail) -> bytes:
        """Make the descriptor to store for a picture."""

    def describe_many(self, thumbnails: Sequence[Thumbnail]) -> list[bytes]:
        return [self.describe(thumbnail) for thumbnail in thumbnails]

    @abstractmethod
    def vectors(self, descriptors: Sequence[bytes]) -> Vectors:
        """Make the rows to index: `vectors_per_picture` for each descriptor, none all zero."""

    def query_vectors(self, query: Query, live: LiveIndex) -> Vectors:
        """Make the rows to search for: the picture's, or one blend of all that the query holds."""
        if not (query.sentence or query.examples or query.counter_examples):
            return self.vectors([self.query_descriptor(query)])
        pictures = [self.example_vectors(query.examples)]
        if query.picture is not None:
            pictures.append(unit(self.vectors([self.query_descriptor(query)])))
        rows = np.concatenate(pictures)
        parts = [unit(rows.mean(axis=0))] if len(rows) else []
        if query.sentence:
            parts.append(unit(self.sentence_vector(query.sentence)))
        wanted = unit(np.sum(parts, axis=0))
        return steered(wanted, self.example_vectors(query.counter_examples))[None]

    def sentence_vector(self, sentence: str) -> Vectors:
        """Make a sentence's vector. Write it if the way accepts a "sentence"."""
        raise InvalidInputError(f"Matching by “{self.label}” takes no sentence.")

    def example_vectors(self, images: Sequence[Image]) -> Vectors:
        """The unit vectors of `example_descriptors`."""
        if not images:
            return np.empty((0, self.dimension), np.float32)
        return unit(self.vectors(self.example_descriptors(images)))

    def example_descriptors(self, images: Sequence[Image]) -> list[bytes]:
        """The descriptors of stored pictures.

        Those that a job has not reached yet are left out, unless all are: then a few are described.
        """
        descriptors = list(self.stored(image.pk for image in images).values())
        return descriptors or self.describe_many([Thumbnail(each) for each in images[:4]])

    def rerank(self, query: Query, shortlist: list[Found]) -> list[Found]:
        """Score the shortlist again or drop some of it. The caller sorts the outcome."""
        return shortlist

    def find(self, query: Query, scope: Scope, depth: int, least: float | None) -> list[Found]:
        return best(self.rerank(query, self.shortlist(query, scope)), depth, least)

    def shortlist(self, query: Query, scope: Scope) -> list[Found]:
        """Find the pictures nearest to any query vector, each with its best cosine."""
        live = live_index(self.collection)
        return self.nearest(live, self.query_vectors(query, live), scope, self.shortlist_size)

    def nearest(
        self,
        live: LiveIndex,
        vectors: Vectors,
        scope: Scope,
        k: int,
        most: int | None = None,
        *,
        retry: bool = True,
        candidates: int | None = None,
    ) -> list[Found]:
        """Find the pictures among the `k` hits of each vector, best first, up to `most` of them.

        Turn `retry` off if most vectors have no near match, or OpenSearch would look ever harder.
        `candidates` is how many documents OpenSearch compares with each vector.
        """
        excluded = [name for id_ in scope.where.exclude for name in self.document_ids(str(id_))]
        where = replace(scope.where, exclude=excluded)
        counts = live.index.method == "counting"
        answers = live.index.search_many(
            vectors,
            k,
            scope.text,
            where=where,
            candidates=candidates if counts else None,
            adaptive=retry or not counts,
            threads=1,
        )
        found: dict[int, Found] = {}
        for hit in sorted(chain.from_iterable(answers), key=lambda hit: -hit.similarity):
            if (id_ := picture_id(hit.id)) not in found:
                found[id_] = Found(id_, hit.similarity, hit.shared_tokens)
                if len(found) == most:
                    break
        return list(found.values())

    def query_descriptor(self, query: Query) -> bytes:
        """Read the stored descriptor of the query's picture, or else make one."""
        if self.name not in query.descriptors:
            picture = query.picture
            if picture is None:
                raise InvalidInputError(f"Matching by “{self.label}” needs a picture.")
            known = self.stored([picture.pk]) if isinstance(picture, Image) else {}
            descriptor = known.popitem()[1] if known else self.describe(Thumbnail(picture))
            query.descriptors[self.name] = descriptor
        return query.descriptors[self.name]

    def stored(self, ids: Iterable[int]) -> dict[int, bytes]:
        """Read the descriptors of those pictures that have one."""
        return storage.load(self.name, ids)

    def document_ids(self, id_: int | str) -> list[str]:
        """List what the index calls a picture's vectors: "12", "12:1", "12:2" and so on."""
        return [str(id_), *(f"{id_}:{n}" for n in range(1, self.vectors_per_picture))]


def unit(vectors: Vectors) -> Vectors:
    """Scale a vector, or each row, to length 1."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors / np.maximum(lengths, 1e-12), np.float32)


def steered(wanted: Vectors, unwanted: Vectors) -> Vectors:
    """Turn a unit vector away from the mean of the unit rows `unwanted`."""
    return unit(wanted - _REPULSION * unwanted.mean(axis=0)) if len(unwanted) else wanted


def nearest_hits(
    live: LiveIndex,
    vector: Vectors,
    scope: Scope,
    depth: int,
    least: float | None = None,
    rerank: bool | None = None,
) -> list[Hit]:
    """Search for the start of a ranking that is the same for any `depth` up to `MAX_RESULTS`."""
    return live.index.search(
        vector,
        depth,
        scope.text,
        where=scope.where,
        min_similarity=least,
        stable_to=MAX_RESULTS,
        rerank=rerank,
    )


def best(found: Iterable[Found], depth: int, least: float | None) -> list[Found]:
    ranked = sorted(found, key=lambda each: (-each.similarity, each.id))[:depth]
    # The allowance is for float32, in which a vector can miss itself by a few 1e-8.
    return ranked if least is None else [each for each in ranked if each.similarity >= least - 1e-6]
