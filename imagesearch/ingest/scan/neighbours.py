"""Files that belong to a picture beside them: XMP sidecars, and the RAW file of a JPEG."""

import os
import re
import stat
import unicodedata
from collections.abc import Container, Iterable
from functools import lru_cache
from pathlib import Path

from imagesearch.decode.formats import RAW_SUFFIXES
from imagesearch.ingest import FoundFile
from imagesearch.ingest.metadata import TakeoutNames, sidecar_names
from imagesearch.models import stamp_of
from imagesearch.paths import to_real, to_stored

_JPEG_ENDINGS = (".jpg", ".jpeg")
_RAW_ENDINGS = tuple(RAW_SUFFIXES)
# Apple Photos names a pair UUID.jpeg and UUID_4.cr2.
_PHOTOS_RAW = re.compile(r"([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})_4")


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).lower()


def _stem(name: str) -> str:
    return name.rpartition(".")[0]


class Siblings:
    """Which of the names in one folder belong together. Case does not matter."""

    def __init__(self, names: Iterable[str]) -> None:
        self._sidecars: dict[str, str] = {}
        raws: dict[str, str] = {}
        jpegs: dict[str, str] = {}
        names = sorted(names)
        self._takeout = TakeoutNames(names)
        for name in names:
            if (folded := _fold(name)).endswith(".xmp"):
                self._sidecars.setdefault(folded, name)
            elif folded.endswith(_RAW_ENDINGS):
                in_photos = _PHOTOS_RAW.fullmatch(_stem(folded))
                raws.setdefault(in_photos[1] if in_photos else _stem(folded), name)
            elif folded.endswith(_JPEG_ENDINGS):
                jpegs.setdefault(_stem(folded), name)
        self._raws = {jpegs[stem]: raw for stem, raw in raws.items() if stem in jpegs}
        self._jpegs = {raw: jpeg for jpeg, raw in self._raws.items()}

    def raw(self, jpeg: str) -> str | None:
        return self._raws.get(jpeg)

    def jpeg(self, raw: str) -> str | None:
        return self._jpegs.get(raw)

    def takeout(self, name: str) -> str | None:
        """The JSON file that Google Takeout wrote for a picture."""
        return self._takeout.find(name)

    def sidecar(self, name: str) -> str | None:
        """A JPEG without one of its own takes that of its RAW file."""
        if not self._sidecars:
            return None
        names = sidecar_names(name) + (sidecar_names(raw) if (raw := self.raw(name)) else [])
        return next(filter(None, (self._sidecars.get(_fold(each)) for each in names)), None)


class Neighbours:
    """`Siblings` for the folders under a root. Paths are relative and in stored form."""

    def __init__(
        self, root: Path, pair_only: Container[str] | None = None, excluded: Container[str] = ()
    ) -> None:
        """With `pair_only`, other files are not part of the source, and make no pair."""
        self._root, self._pair_only, self._excluded = root, pair_only, excluded
        self._siblings = lru_cache(maxsize=1024)(self._list)

    def sidecar(self, path: str) -> FoundFile | None:
        folder, name = _split(path)
        return self._found(folder, self._siblings(folder).sidecar(name))

    def takeout(self, path: str) -> FoundFile | None:
        folder, name = _split(path)
        return self._found(folder, self._siblings(folder).takeout(name))

    def raw(self, path: str) -> FoundFile | None:
        folder, name = _split(path)
        return self._partner(folder, self._siblings(folder).raw(name))

    def jpeg(self, path: str) -> FoundFile | None:
        folder, name = _split(path)
        return self._partner(folder, self._siblings(folder).jpeg(name))

    def _list(self, folder: str) -> Siblings:
        try:
            names = os.listdir(self._root / to_real(folder))  # noqa: PTH208
        except OSError:
            names = []
        return Siblings(
            name for name in map(to_stored, names) if folder + name not in self._excluded
        )

    def _partner(self, folder: str, name: str | None) -> FoundFile | None:
        if name is None or (self._pair_only is not None and folder + name not in self._pair_only):
            return None
        # The walk decides which links to follow, so a link makes no pair.
        return self._found(folder, name, follow_links=False)

    def _found(self, folder: str, name: str | None, follow_links: bool = True) -> FoundFile | None:
        if name is None:
            return None
        try:
            status = (self._root / to_real(folder + name)).stat(follow_symlinks=follow_links)
        except OSError:
            return None
        if not stat.S_ISREG(status.st_mode):
            return None
        return FoundFile(folder + name, status.st_size, stamp_of(status))


def _split(path: str) -> tuple[str, str]:
    """The folder, with its final slash, and the name."""
    cut = path.rfind("/") + 1
    return path[:cut], path[cut:]
