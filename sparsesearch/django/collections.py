"""`Collection`: how an app turns its rows into the documents of one index."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from numpy.typing import NDArray

from sparsesearch import Index
from sparsesearch.errors import InvalidInputError


@dataclass(frozen=True)
class Parameters:
    """Everything that is fixed when an index is built. `options` belong to the app."""

    m: int = 16384
    r: float = 0.36
    query_r: float | None = None
    centre: bool = True
    rerank: bool = True
    candidates: int | None = None
    options: dict[str, Any] = field(default_factory=dict)

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


@dataclass
class Documents:
    """Some documents of a collection, in the form that `Index.add` takes."""

    ids: Sequence[str]
    vectors: NDArray[Any]
    texts: Sequence[str] | None = None
    tags: Sequence[Sequence[str]] | None = None
    ordinals: Sequence[int] | None = None
    numbers: Sequence[Mapping[str, Any]] | None = None
    metadata: Sequence[Any] | None = None
    # Other documents, which could not be made: the cause for each id.
    refused: Mapping[str, str] = field(default_factory=dict)


class Collection(ABC):
    """One kind of searchable thing. Pass an instance to `register` in `AppConfig.ready`."""

    name: str
    label: str
    presets: Mapping[str, Parameters] = {"default": Parameters()}
    option_choices: Mapping[str, Sequence[Any]] = {}
    # Raise it when `documents` changes what it gives. Workers then rebuild older indexes in the
    # background; until then `live_index(name).generation.version` is the older number.
    version = 1
    # The site is usable without this index: health checks ignore it, and its updates come last.
    optional = False
    # Whether Whoosh links neighbours in a large index, which speeds up searches for up to 16 hits.
    links = True

    @abstractmethod
    def dimension(self, parameters: Parameters) -> int: ...

    @abstractmethod
    def count(self) -> int:
        """How many documents `documents` would give."""

    @abstractmethod
    def documents(
        self, parameters: Parameters, ids: Sequence[str] | None = None
    ) -> Iterator[Documents]:
        """Read documents from the database, up to 2,000 at a time, leaving out ids now gone.

        Use `paging.pages`. A cursor left open across a `yield` (`QuerySet.iterator`) makes
        SQLite refuse the caller's writes as soon as another process has written.
        """

    def document_names(self, ids: Sequence[str]) -> Mapping[str, str]:
        """What to call these documents in a message, by id. The default is the id itself."""
        return {}

    def missed_changes(self, index: Index) -> Iterable[str]:
        """The ids whose rows changed without `mark_changed`. Workers ask at start and hourly."""
        return ()

    def prepare(self) -> None:  # noqa: B027
        """Load bundled data if that has not been done. Called often, so return early."""


_collections: dict[str, Collection] = {}


def register(collection: Collection) -> None:
    _collections[collection.name] = collection


def get_collection(name: str) -> Collection:
    if name not in _collections:
        known = ", ".join(_collections)
        raise InvalidInputError(f"There is no index named {name!r}. Choose from: {known}.")
    return _collections[name]


def all_collections() -> list[Collection]:
    return list(_collections.values())
