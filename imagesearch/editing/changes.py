"""What a person asks to change in one or many pictures, as log entries and in words."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self

from django.template.defaultfilters import pluralize
from django.utils.text import Truncator

from imagesearch.editing.values import BadValueError, clean
from imagesearch.library import layers
from imagesearch.library.edit_log import KEYWORDS, Action, Operation, setting, without
from imagesearch.metadata.date_spans import typed_span
from imagesearch.metadata.values import MAX_KEYWORDS
from imagesearch.models import Image
from imagesearch.tags import caseless
from sparsesearch.django.paging import chunks
from sparsesearch.errors import InvalidInputError

_KEYWORD_CHANGES = ("add_keywords", "remove_keywords", "old_keyword", "new_keyword")
_LABELS = {"taken_at": "date", "source_url": "source URL"}


@dataclass(frozen=True)
class Change:
    add_keywords: list[str] = field(default_factory=list)
    remove_keywords: list[str] = field(default_factory=list)
    old_keyword: str = ""
    new_keyword: str = ""
    # Fields that every picture gets the same value for, as JSON: {"rating": 4}.
    values: dict[str, Any] = field(default_factory=dict)
    # Fields that lose their earlier edits.
    reset: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, given: Mapping[str, Any], reset: Collection[str] = ()) -> Self:
        """Check what a form or a client sent. Raises InvalidInputError."""
        values = clean(given)
        about_keywords = {name: values.pop(name) for name in _KEYWORD_CHANGES if name in values}
        change = cls(
            **about_keywords,
            values=layers.to_layer(values, keep_empty=True),
            reset=list(dict.fromkeys(reset)),
        )
        removed = set(map(caseless, change.remove_keywords))
        for keyword in change.add_keywords:
            if caseless(keyword) in removed:
                raise BadValueError("remove_keywords", f"“{keyword}” is also to be added.")
        if change == cls():
            raise InvalidInputError("Give keywords, a rating, an author or a licence to change.")
        return change

    def check_room(self, ids: Collection[int]) -> None:
        """Raise BadValueError if one of these pictures would get too many keywords."""
        for some in chunks(ids if self.add_keywords else ()):
            for image in Image.objects.filter(pk__in=some).only("title", "name", "keywords"):
                kept = without(image.keywords, self.remove_keywords)
                new = without(self.add_keywords, kept)
                if new and len(kept) + len(new) > MAX_KEYWORDS:
                    cause = f"{quoted(str(image))} would have more than {MAX_KEYWORDS} keywords."
                    raise BadValueError("add_keywords", cause)

    def operations(self) -> list[Operation]:
        renaming = [self.old_keyword, self.new_keyword] if self.old_keyword else []
        keywords = [
            Operation(KEYWORDS, Action.RENAME, renaming),
            Operation(KEYWORDS, Action.REMOVE, self.remove_keywords),
            Operation(KEYWORDS, Action.ADD, self.add_keywords),
        ]
        return [*setting(self.values, self.reset), *(each for each in keywords if each.value)]

    def __str__(self) -> str:
        parts = [
            f"{verb} {_listed(keywords)}"
            for verb, keywords in (("added", self.add_keywords), ("removed", self.remove_keywords))
            if keywords
        ]
        if set(self.reset) >= set(layers.FIELDS):
            parts.insert(0, "forgot earlier edits")
        elif self.reset:
            parts.insert(0, f"reset the {', '.join(_LABELS.get(n, n) for n in self.reset)}")
        if self.old_keyword:
            parts.append(f"renamed {quoted(self.old_keyword)} to {quoted(self.new_keyword)}")
        # Sorted, since PostgreSQL keeps no order of keys.
        return "; ".join([*parts, *(_setting(*each) for each in sorted(self.values.items()))])


def _setting(name: str, value: Any) -> str:
    label = _LABELS.get(name, name)
    if not value:
        return f"cleared the {label}"
    if name == "rating":
        return f"gave {value} star{pluralize(value)}"
    if name == "taken_at" and not typed_span(value):
        day = datetime.fromisoformat(value)
        return f"set the date to {day.day} {day:%B %Y, %H:%M}".removesuffix(", 00:00")
    return f"set the {label} to {_listed(value) if name == KEYWORDS else quoted(value)}"


def _listed(keywords: list[str]) -> str:
    return ", ".join(map(quoted, keywords[:3])) + " and more" * (len(keywords) > 3)


def quoted(text: str) -> str:
    return f"“{Truncator(text).chars(40)}”"
