"""`ModelCollection`: an index that is declared on a model and searched as a QuerySet."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any, cast

import numpy as np
from django.core.exceptions import ImproperlyConfigured
from django.db import models, transaction
from django.db.models import Case, Q, QuerySet, Value, When
from django.db.models.signals import class_prepared, post_delete, post_save
from django.utils.text import capfirst

from sparsesearch import Filter, Index
from sparsesearch.arrays import unit_vector
from sparsesearch.django import indexes
from sparsesearch.django.collections import Collection, Documents, Parameters, register
from sparsesearch.django.errors import IndexUnavailableError
from sparsesearch.django.indexes.generations import pending_changes
from sparsesearch.django.paging import pages
from sparsesearch.django.workers.registry import living_workers

# The name of a row's field, property or method, or a function of the row.
Source = str | Callable[[Any], Any]

_PAGE_SIZE = 2000
_LONGEST_NAME = 50  # as `Generation.collection` allows


class _Literal(Value):
    """A value that SQLite gets in the statement itself, since it allows only 32,766 parameters."""

    def as_sqlite(self, compiler: Any, connection: Any, **extra: Any) -> tuple[str, tuple[()]]:
        _, (value,) = self.as_sql(compiler, connection)
        return connection.schema_editor().quote_value(value).replace("%", "%%"), ()


class ModelCollection(Collection):
    """Indexes a model's rows, or those that meet `condition`. Assign it in the class body.

    Saves and deletes are queued for a worker. While none runs, `update_on_commit` applies them
    when the transaction commits. `catch_up` finds changes that sent no signal.
    """

    model: type[models.Model]

    def __init__(
        self,
        *,
        dim: int,
        vector: Source,
        text: Source | Sequence[Source] = (),
        tags: Source | None = None,
        ordinal: Source | None = None,
        numbers: Sequence[str] = (),
        condition: Q | None = None,
        name: str = "",
        version: int = 1,
        update_on_commit: bool = True,
    ) -> None:
        self.name, self.version, self.update_on_commit = name, version, update_on_commit
        self._dim, self._vector, self._tags, self._ordinal = dim, vector, tags, ordinal
        self._texts = [text] if isinstance(text, str) or callable(text) else list(text)
        self._numbers = [numbers] if isinstance(numbers, str) else list(numbers)
        self._condition = condition or Q()

    def contribute_to_class(self, model: type[models.Model], attribute: str) -> None:
        """Django calls this while it creates the model."""
        meta = model._meta
        if meta.abstract:
            raise ImproperlyConfigured(f"Declare {attribute} on a model that is not abstract.")
        self.model, self.label = model, cast(str, capfirst(meta.verbose_name_plural))
        self.name = self.name or f"{meta.app_label}-{meta.model_name}-{attribute}".lower()
        if len(self.name) > _LONGEST_NAME:
            raise ImproperlyConfigured(
                f"Give {model.__name__}.{attribute} a name of at most {_LONGEST_NAME} characters."
            )
        setattr(model, attribute, self)
        register(self)
        class_prepared.connect(self._watch)

    def search(
        self, vector: Any, k: int = 10, text: str | None = None, **options: Any
    ) -> QuerySet[Any]:
        """The rows that `Index.search` finds, best first, with the cosine as `search_score`."""
        hits = self.index.search(vector, k, text, **options)
        return self._as_rows({hit.id: hit.similarity for hit in hits})

    def text_search(self, text: str, k: int = 10, **options: Any) -> QuerySet[Any]:
        """The rows that `Index.text_search` finds, best first, each with its `search_score`."""
        hits = self.index.text_search(text, k, **options)
        return self._as_rows({hit.id: hit.score for hit in hits})

    def hybrid_search(self, vector: Any, text: str, k: int = 10, **options: Any) -> QuerySet[Any]:
        """The rows that `Index.hybrid_search` finds, best first, each with its `search_score`."""
        hits = self.index.hybrid_search(vector, text, k, **options)
        return self._as_rows({hit.id: hit.score for hit in hits})

    @property
    def index(self) -> Index:
        """The live index. If it is absent or damaged and no worker runs, it is built first."""
        try:
            return indexes.live_index(self.name).index
        except IndexUnavailableError:
            if not self._updates_itself():
                raise
        return indexes.ensure_index(self.name).index

    def mark_changed(self, pks: Iterable[object]) -> None:
        """Index these rows again, or drop those that are gone, as after a save or a delete."""
        indexes.mark_changed(self.name, map(self.model._meta.pk.to_python, pks))
        # If this fails, the save still stands and the change stays queued.
        transaction.on_commit(self._update, robust=True)

    def catch_up(self) -> None:
        """Index what `bulk_create`, `update` or SQL changed, and return when it is searchable.

        It reads every row, but makes vectors only for those that changed.
        """
        index = indexes.ensure_index(self.name).index
        indexes.mark_changed(self.name, self.missed_changes(index))
        indexes.sync(self.name)

    def missed_changes(self, index: Index) -> Iterator[str]:
        gone = set(index.ids())
        for rows in pages(self._rows(), _PAGE_SIZE):
            where = Filter(any_tags=[_fingerprint(row) for row in rows])
            ids = {str(row.pk) for row in rows}
            gone -= ids
            yield from ids.difference(index.find(k=len(rows), where=where))
        yield from gone

    def dimension(self, parameters: Parameters) -> int:
        return self._dim

    def count(self) -> int:
        return self._rows().count()

    def documents(
        self, parameters: Parameters, ids: Sequence[str] | None = None
    ) -> Iterator[Documents]:
        wanted = self._rows() if ids is None else self._rows().filter(pk__in=ids)
        for rows in pages(wanted, _PAGE_SIZE):
            usable, refused = [], {}
            for row in rows:
                try:
                    usable.append(self._document(row))
                except ValueError as error:  # Any other error may be an outage, so it is retried.
                    refused[str(row.pk)] = str(error)
            columns = list(zip(*usable, strict=True)) or [()] * 6
            names, vectors, texts, tags, ordinals, numbers = columns
            matrix = np.array(vectors).reshape(-1, self._dim)
            yield Documents(names, matrix, texts, tags, ordinals, numbers, refused=refused)

    def document_names(self, ids: Sequence[str]) -> dict[str, str]:
        return {str(row.pk): str(row) for row in self._rows().filter(pk__in=ids)}

    def _document(self, row: models.Model) -> tuple[Any, ...]:
        if (vector := _read(row, self._vector)) is None:
            raise ValueError("It has no vector.")
        texts = [_read(row, source) for source in self._texts]
        tags = _read(row, self._tags) or ()
        return (
            str(row.pk),
            unit_vector(vector, self._dim),
            "\n".join(str(text) for text in texts if text is not None),
            [*map(str, tags if _is_list(tags) else [tags]), _fingerprint(row)],
            _read(row, self._ordinal) or 0,
            {name: _read(row, name) for name in self._numbers},
        )

    def _rows(self) -> QuerySet[Any]:
        return self.model._default_manager.filter(self._condition)

    def _as_rows(self, scores: dict[str, float]) -> QuerySet[Any]:
        """The rows in the order of `scores`. One deleted a moment ago is left out."""
        keys = [_Literal(pk, self.model._meta.pk) for pk in scores]
        values = zip(keys, scores.values(), strict=True)
        score = [When(pk=key, then=_Literal(value)) for key, value in values]
        rank = [When(pk=key, then=_Literal(position)) for position, key in enumerate(keys)]
        rows: QuerySet[Any] = (
            self._rows()
            .filter(pk__in=keys)
            .annotate(search_score=Case(*score, output_field=models.FloatField()))
            .alias(search_rank=Case(*rank, output_field=models.IntegerField()))
        )
        return rows.order_by("search_rank")

    def _watch(self, sender: type[models.Model], **_: Any) -> None:
        # Proxies and child models send signals under their own class.
        if issubclass(sender, self.model):
            post_save.connect(self._row_changed, sender)
            post_delete.connect(self._row_changed, sender)

    def _row_changed(self, instance: models.Model, **_: Any) -> None:
        self.mark_changed([instance.pk])

    def _update(self) -> None:
        if pending_changes(self.name).exists() and self._updates_itself():
            indexes.sync(self.name)

    def _updates_itself(self) -> bool:
        return self.update_on_commit and not living_workers()


def _read(row: models.Model, source: Source | None) -> Any:
    if not isinstance(source, str):
        return source and source(row)
    value = attrgetter(source)(row)
    if isinstance(value, models.Manager):
        return value.all()
    return value() if callable(value) else value


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _fingerprint(row: models.Model) -> str:
    """A tag that changes whenever a column of the row does."""
    values = [field.value_to_string(row) for field in row._meta.concrete_fields]
    return "row:" + hashlib.blake2b(ascii(values).encode(), digest_size=12).hexdigest()
