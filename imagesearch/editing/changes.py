"""What an edit of many pictures does to each of them, and what undoing it does."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from django.template.defaultfilters import pluralize
from django.utils.text import Truncator

from imagesearch.editing.values import BadValueError, clean, distinct
from imagesearch.library import layers
from imagesearch.metadata.values import MAX_KEYWORDS
from imagesearch.models import Image
from imagesearch.tags import fold
from sparsesearch.django.paging import chunks
from sparsesearch.errors import InvalidInputError

# As `BulkEditItem.fields` holds it.
Record = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Change:
    add_keywords: list[str] = field(default_factory=list)
    remove_keywords: list[str] = field(default_factory=list)
    old_keyword: str = ""
    new_keyword: str = ""
    # Fields that every picture gets the same value for, such as {"rating": 4}.
    values: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        """Check what a form or a client sent. Raises InvalidInputError."""
        values = clean(given)
        about_keywords = {name: values.pop(name) for name in given if "keyword" in name}
        change = cls(**about_keywords, values=values)
        removed = set(map(fold, change.remove_keywords))
        for keyword in change.add_keywords:
            if fold(keyword) in removed:
                raise BadValueError("remove_keywords", f"“{keyword}” is also to be added.")
        if change == cls():
            raise InvalidInputError("Give keywords, a rating, an author or a licence to change.")
        return change

    def check_room(self, ids: Collection[int]) -> None:
        """Raise BadValueError if one of these pictures would get too many keywords."""
        for some in chunks(ids if self.add_keywords else ()):
            for image in Image.objects.filter(pk__in=some).only("title", "name", "keywords"):
                if len(self._keywords(image.keywords)) > MAX_KEYWORDS:
                    cause = f"{_quoted(str(image))} would have more than {MAX_KEYWORDS} keywords."
                    raise BadValueError("add_keywords", cause)

    def for_image(self, image: Image) -> dict[str, Any]:
        """Return the fields that change. The others go on following the picture's file."""
        wanted = self.values | {"keywords": self._keywords(image.keywords)}
        return {name: value for name, value in wanted.items() if value != getattr(image, name)}

    def _keywords(self, keywords: list[str]) -> list[str]:
        old = fold(self.old_keyword)
        if old and old in map(fold, keywords):
            merged = (old, fold(self.new_keyword))
            keywords = distinct(self.new_keyword if fold(k) in merged else k for k in keywords)
        return _joined(_without(keywords, self.remove_keywords), self.add_keywords)

    def __str__(self) -> str:
        parts = [
            f"{verb} {', '.join(map(_quoted, keywords[:3]))}{' and more' * (len(keywords) > 3)}"
            for verb, keywords in (("added", self.add_keywords), ("removed", self.remove_keywords))
            if keywords
        ]
        if self.old_keyword:
            parts.append(f"renamed {_quoted(self.old_keyword)} to {_quoted(self.new_keyword)}")
        # Sorted, since PostgreSQL keeps no order of keys.
        for name, value in sorted(self.values.items()):
            if not value:
                parts.append(f"cleared the {name}")
            elif name == "rating":
                parts.append(f"gave {value} star{pluralize(value)}")
            else:
                parts.append(f"set the {name} to {_quoted(value)}")
        return "; ".join(parts)


def record(image: Image, changes: Mapping[str, Any]) -> Record:
    """Note what `undoing` needs. Call it before the changes are stored."""
    edited = layers.layer(image, layers.EDIT)
    return {
        name: {"before": getattr(image, name), "after": value, "was_edited": name in edited}
        for name, value in changes.items()
    }


def undoing(image: Image, recorded: Record) -> dict[str, Any]:
    """Return the changes that take an edit back, and keep whatever was changed after it."""
    changes = {}
    for name, was in recorded.items():
        before, after = was["before"], was["after"]
        if getattr(image, name) == after:
            changes[name] = before if was["was_edited"] else layers.RESET
        elif name == "keywords":
            added = [keyword for keyword in after if keyword not in before]
            removed = [keyword for keyword in before if keyword not in after]
            kept = [keyword for keyword in image.keywords if keyword not in added]
            if (keywords := _joined(kept, removed)) != image.keywords:
                changes[name] = keywords
    return changes


def _without(keywords: list[str], unwanted: list[str]) -> list[str]:
    folded = set(map(fold, unwanted))
    return [keyword for keyword in keywords if fold(keyword) not in folded]


def _joined(keywords: list[str], more: list[str]) -> list[str]:
    return keywords + _without(more, keywords)


def _quoted(text: str) -> str:
    return f"“{Truncator(text).chars(40)}”"
