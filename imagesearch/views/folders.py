"""The sources and their folders, as a menu and as a tree."""

import json
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import Any
from urllib.parse import quote

from django.db.models import Exists, OuterRef, TextField
from django.db.models.functions import Cast

from imagesearch.library.sources import in_folder
from imagesearch.models import Image, Source
from imagesearch.models.viewer import current_viewer
from imagesearch.paths import folders_above, is_within, to_readable

# With more folders than this, a source's menu opens one level at a time.
MOST_FOLDERS = 100
INDENT = "\N{NO-BREAK SPACE}" * 3

# A list this long has far more than MOST_FOLDERS, so it is parsed only for the chosen source.
_LONG_LIST = 50_000

# By a folder's path, "" for the top: the path and readable name of each folder in it.
Children = dict[str, list[tuple[str, str]]]


class Folders:
    """The library's folders. `chosen` is a source's key, then perhaps "/" and a path."""

    def __init__(self, chosen: str) -> None:
        key, _, self._path = chosen.partition("/")
        self._source = int(key or 0)
        sources = Source.objects.filter(Exists(Image.objects.filter(source=OuterRef("pk"))))
        rows = sources.values_list("pk", "name", Cast("folders", TextField()))
        self._names: dict[int, str] = {key: name for key, name, _ in rows}
        hidden = current_viewer().hidden_folders
        # None stands for a list that was too long to parse.
        self._children: dict[int, Children | None] = {
            key: _children(listed, hidden.get(key, frozenset()))
            if key == self._source or len(listed) < _LONG_LIST
            else None
            for key, _, listed in rows
        }
        self._opened = ["", *folders_above(f"{self._path}/")] if self._path else [""]
        self.has_chosen = not chosen or (self._source in self._names and self._find_chosen())
        if not self.has_chosen:
            self._source, self._path, self._opened = 0, "", [""]

    @property
    def chosen_name(self) -> str:
        return to_readable(self._path.rpartition("/")[2]) or self._names.get(self._source, "")

    def choices(self) -> dict[str, str]:
        choices = {"": "All folders"}
        for key, name in self._names.items():
            choices[str(key)] = name
            children = self._children[key] or {}
            is_small = sum(map(len, children.values())) <= MOST_FOLDERS
            if is_small or key == self._source:
                for path, label in _walk(children, "", None if is_small else self._opened):
                    choices[f"{key}/{path}"] = INDENT * (path.count("/") + 1) + label
        return choices

    def tree(self, url: str) -> list[dict[str, Any]]:
        """List the items of `_tree.html`, open along the chosen path. `url` names no folder."""
        start = f"{url}{'&' if '?' in url else '?'}folder="

        def item(key: int, path: str, name: str) -> dict[str, Any]:
            children = self._children[key]
            inner = (children or {}).get(path, [])
            is_open = path in self._opened and (key == self._source or len(self._names) == 1)
            return {
                "name": name,
                "url": start + quote(f"{key}/{path}".removesuffix("/")),
                "is_current": (key, path) == (self._source, self._path),
                "has_folders": bool(inner) or children is None,
                "folders": [item(key, *child) for child in inner] if is_open else [],
            }

        everything = {"name": "All folders", "url": url, "is_current": not self._source}
        return [everything, *(item(key, "", name) for key, name in self._names.items())]

    def _find_chosen(self) -> bool:
        """Look for the chosen folder in its source's list, which may lag, then among pictures."""
        children = self._children[self._source] or {}
        siblings = children.get(self._path.rpartition("/")[0], [])
        if not self._path or any(path == self._path for path, _ in siblings):
            return True
        if not in_folder(Image.objects.filter(source=self._source), self._path).exists():
            return False
        listed = {path for inner in children.values() for path, _ in inner}
        self._children[self._source] = _by_parent({*listed, *self._opened[1:]})
        return True


@lru_cache(maxsize=64)
def _children(listed: str, hidden: frozenset[str]) -> Children:
    paths = json.loads(listed)
    return _by_parent({path for path in paths if not (hidden and is_within(path, hidden))})


def _by_parent(paths: set[str]) -> Children:
    children = defaultdict(list)
    for path in sorted(paths, key=lambda path: (path.casefold(), path)):
        parent, _, name = path.rpartition("/")
        children[parent].append((path, to_readable(name)))
    return dict(children)


def _walk(children: Children, parent: str, opened: list[str] | None) -> Iterator[tuple[str, str]]:
    for path, name in children.get(parent, []):
        yield path, name
        if opened is None or path in opened:
            yield from _walk(children, path, opened)
