"""Finding, importing and deleting series, with the indexes kept in step."""

import datetime as dt
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from django.conf import settings
from django.db import transaction

from dowsearch.documents import COLLECTIONS, document_ids
from dowsearch.gaps import seams_after_import
from dowsearch.history import Days, History, Positions
from dowsearch.models import BUNDLED_NAME, MAX_NAME_LENGTH, Series
from dowsearch.prices.options import listed, quoted
from dowsearch.splits import Splits, rescaled, splits_after_import, splits_within
from dowsearch.vectors import Window, in_batches, index_vectors, vector_positions
from searchtables.periods import Period
from sparsesearch.django.indexes import mark_changed
from sparsesearch.django.indexes.generations import writing
from sparsesearch.django.models import Generation
from sparsesearch.errors import InvalidInputError

Check = Callable[[History], None]

_NOTHING = History.of({})


class UnknownSeriesError(InvalidInputError):
    """No series has the name that was asked for."""


class Update(NamedTuple):
    """A series after a change, and its history before it."""

    series: Series
    before: History
    rescaled: Splits  # those that the change took away by rescaling


def clean_name(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", name).split())
    if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable():
        raise InvalidInputError(
            f"A series name must be 1 to {MAX_NAME_LENGTH} printable characters, "
            f"unlike {quoted(name)}."
        )
    return name


def all_series() -> list[Series]:
    """Every series by name, the bundled one first. Closes are loaded only when used."""
    load_bundled()
    return sorted(Series.objects.defer("days", "closes"), key=lambda series: not series.is_bundled)


def get_series(name: str | None = None) -> Series:
    """The series of that name, in any letter case; by default the bundled Dow."""
    load_bundled()
    name = clean_name(name or BUNDLED_NAME)
    if series := Series.objects.filter(key=name.casefold()).first():
        return series
    known = listed([quoted(series.name) for series in all_series()])
    raise UnknownSeriesError(f"There is no series named {quoted(name)}. Choose from {known}.")


def period_of(name: str | None) -> Period | None:
    """The first and last day of the series of that name, if there is one. It loads no closes."""
    load_bundled()
    with suppress(InvalidInputError):
        key = clean_name(name or BUNDLED_NAME).casefold()
        if days := Series.objects.filter(key=key).values_list("first", "last").first():
            return Period(*days)
    return None


def load_bundled() -> None:
    """Store the bundled Dow unless it is there."""
    if not Series.objects.filter(key=BUNDLED_NAME.casefold()).exists():
        path = Path(settings.SPARSESEARCH_FIXTURES_DIR) / "djia.csv"
        _merge(BUNDLED_NAME, History.from_clean_csv(path), keep_existing=True)


def import_history(
    name: str,
    history: History,
    *,
    check: Check | None = None,
    rescale: bool = False,
    dry_run: bool = False,
) -> Update:
    """Add a series or update it by date, all at once, and queue the days whose vectors changed.

    `check` is given the stored history under the lock, and may raise to stop the import.
    `rescale` puts the closes before any split on the scale of the latest.
    """
    name = clean_name(name)
    load_bundled()
    return _merge(name, history, check=check, rescale=rescale, dry_run=dry_run)


def _merge(
    name: str,
    history: History,
    *,
    keep_existing: bool = False,
    check: Check | None = None,
    rescale: bool = False,
    dry_run: bool = False,
) -> Update:
    with _changing_series():
        key = name.casefold()
        series = Series.objects.select_for_update().filter(key=key).first()
        before = series.history if series else _NOTHING
        series = series or Series(name=name, key=key)
        if check:
            check(before)
        whole = history.updated(before) if keep_existing else before.updated(history)
        series.seams = seams_after_import(series.seams, before, history, whole)
        if not keep_existing:
            series.splits = splits_after_import(series.splits, before, history, whole)
        series.fill(whole)
        removed = _rescale(series) if rescale else {}
        if not dry_run:
            _save(series, before)
    return Update(series, before, removed)


def rescale_series(series: Series) -> Update:
    """Put the closes before each split on the scale of the latest."""
    with _changing_series():
        series = Series.objects.select_for_update().get(pk=series.pk)
        before = series.history
        removed = _rescale(series)
        _save(series, before)
    return Update(series, before, removed)


def _rescale(series: Series) -> Splits:
    splits: Splits = series.splits
    series.splits = {}
    series.fill(rescaled(series.history, splits))
    return splits


def delete_days(series: Series, first: dt.date, last: dt.date) -> Update:
    """Delete the closes from `first` to `last`, both included."""
    with _changing_series():
        series = Series.objects.select_for_update().get(pk=series.pk)
        before = series.history
        doomed = days_to_delete(series, first, last)
        history = History(np.delete(before.days, doomed), np.delete(before.closes, doomed))
        following = before.days[doomed[-1] + 1 :][:1].astype(str).tolist()
        series.seams = sorted({*series.seams, *following} & set(map(str, history.days[1:])))
        series.splits = splits_within(series.splits, history)
        series.fill(history)
        _save(series, before)
    return Update(series, before, {})


def days_to_delete(series: Series, first: dt.date, last: dt.date) -> Positions:
    """Return the positions from `first` to `last`, or raise if that is none or all of them."""
    positions = series.history.between(first, last)
    if not len(positions):
        raise InvalidInputError(f"{series.name} has no close from {first} to {last}.")
    if len(positions) == len(series.history):
        raise InvalidInputError(f"That is all of {series.name}. Delete the series instead.")
    return positions


@contextmanager
def _changing_series() -> Iterator[None]:
    with ExitStack() as stack:
        # These locks serialise changes, and keep a first build from starting meanwhile.
        for collection in COLLECTIONS.values():
            stack.enter_context(writing(collection))
        stack.enter_context(transaction.atomic())
        yield


def _save(series: Series, before: History) -> None:
    series.save()
    for window, collection in COLLECTIONS.items():
        # An index that is not built yet will read every series anyway.
        if Generation.objects.filter(collection=collection).exists():
            days = _days_that_differ(before, series.history, window)
            mark_changed(collection, document_ids(series.pk, days))


def _days_that_differ(old: History, new: History, window: Window) -> Days:
    """Return the days that gain, lose or change their vector."""
    old_days = old.days[vector_positions(old.closes, window)]
    new_days = new.days[vector_positions(new.closes, window)]
    differ = [np.setxor1d(old_days, new_days)]
    for batch in in_batches(new.positions(np.intersect1d(old_days, new_days))):
        days = new.days[batch]
        _, old_vectors = index_vectors(old.closes, window, old.positions(days))
        _, new_vectors = index_vectors(new.closes, window, batch)
        differ.append(days[(old_vectors != new_vectors).any(axis=1)])
    return np.sort(np.concatenate(differ))


def forget_days(instance: Series, **signal: Any) -> None:
    """Queue a series' days for removal from the indexes. It runs in the deleting transaction."""
    history = Series.objects.select_for_update().get(pk=instance.pk).history
    for collection in COLLECTIONS.values():
        mark_changed(collection, document_ids(instance.pk, history.days))
