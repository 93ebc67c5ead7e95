"""Who is looking at the library, and which pictures exist for them.

This is the one place where restricted folders are enforced. A middleware names the viewer for each
request. The managers of pictures, sources and board items then leave out what that viewer may not
see, and searches leave out `Viewer.hidden_tags`. Commands and jobs name no viewer, and see all.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import NamedTuple, TypeVar

from django.apps import apps
from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.db import models

from imagesearch.paths import is_within
from imagesearch.tags import moved_tag, source_tag

T = TypeVar("T")
Rows = TypeVar("Rows", bound=models.QuerySet[models.Model])


class Audience(models.IntegerChoices):
    """Who may see a picture. Each audience also sees what those before it see."""

    EVERYONE = 0, "everyone"
    LOGINS = 1, "logins"
    STAFF = 2, "staff"

    @classmethod
    def of_user(cls, user: AbstractBaseUser | AnonymousUser) -> "Audience":
        if getattr(user, "is_staff", False):
            return cls.STAFF
        return cls.LOGINS if user.is_authenticated else cls.EVERYONE


class _RestrictedSource(NamedTuple):
    pk: int
    restrictions: dict[str, int]
    folder_audiences: dict[str, int]


class Viewer:
    """The person behind one request. `find_audience` is called when it is first needed."""

    def __init__(self, find_audience: Callable[[], Audience], *, by_link: bool = False) -> None:
        self._find_audience = find_audience
        # It came by a share link, so of the owner's board it sees only what the owner shared.
        self.by_link = by_link

    @classmethod
    def of(cls, audience: Audience) -> "Viewer":
        return cls(lambda: audience)

    @cached_property
    def audience(self) -> Audience:
        return self._find_audience()

    @property
    def may_have_seen_restricted(self) -> bool:
        """Say whether anything was looked up for a login, staff or a key."""
        return bool(vars(self).get("audience"))

    @cached_property
    def hidden_tags(self) -> frozenset[str]:
        """Get the index tags of the pictures that this viewer may not see.

        An index has always had the tags of folders, so a restriction does not wait for it.
        """
        if not self._sources:
            return frozenset()
        return frozenset(
            source_tag(source.pk, folder)
            for source in self._sources
            for folder, audience in source.restrictions.items()
            if audience > self.audience
        ) | {moved_tag(audience) for audience in Audience if audience > self.audience}

    @cached_property
    def hidden_folders(self) -> dict[int, frozenset[str]]:
        """Get, by source, the folders to leave out of lists. "" is the whole source."""
        return {
            source.pk: frozenset(
                folder
                for audiences in (source.restrictions, source.folder_audiences)
                for folder, audience in audiences.items()
                if audience > self.audience
            )
            for source in self._sources
        }

    def sees_folder(self, source_id: int, folder: str) -> bool:
        hidden = self.hidden_folders.get(source_id)
        return not (hidden and is_within(folder, hidden))

    @cached_property
    def _sources(self) -> list[_RestrictedSource]:
        if self.audience == Audience.STAFF:
            return []
        sources = apps.get_model("imagesearch.Source")._base_manager.filter(has_restricted=True)
        return [_RestrictedSource(*row) for row in sources.values_list(*_RestrictedSource._fields)]


SEES_ALL = Viewer.of(Audience.STAFF)
_current = ContextVar("viewer", default=SEES_ALL)


def current_viewer() -> Viewer:
    return _current.get()


@contextmanager
def viewing_as(viewer: Viewer) -> Iterator[None]:
    token = _current.set(viewer)
    try:
        yield
    finally:
        _current.reset(token)


def iterate_as(viewer: Viewer, items: Iterable[T]) -> Iterator[T]:
    """Produce each item as that viewer, whoever consumes them and whenever."""
    remaining = iter(items)
    while True:
        with viewing_as(viewer):
            try:
                item = next(remaining)
            except StopIteration:
                return
        yield item


def visible(rows: Rows, audience_field: str = "audience") -> Rows:
    """Keep the rows that the current viewer may see."""
    audience = current_viewer().audience
    if audience == Audience.STAFF:
        return rows
    return rows.filter(**{f"{audience_field}__lte": audience})
