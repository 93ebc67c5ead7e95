"""Files that belong to a picture beside them: XMP sidecars, and the RAW file of a JPEG."""

import os
import stat
from collections.abc import Callable, Container, Iterable
from functools import lru_cache
from pathlib import Path

from imagesearch.decode.formats import RAW_SUFFIXES
from imagesearch.ingest.scan.pairs import fold, is_developed, is_raw, pair_up
from imagesearch.library.storing import FoundFile
from imagesearch.metadata import TakeoutNames, sidecar_names
from imagesearch.models import stamp_of
from imagesearch.paths import to_real, to_stored

_RAW_FOLDER = "raw"
_COMPANION_ENDINGS = (".xmp", ".json", *RAW_SUFFIXES, _RAW_FOLDER)


class Siblings:
    """Which of the names in one folder belong together. Case does not matter.

    "JPEG" stands for the developed file of a pair, which may also be a HEIC.
    """

    def __init__(self, names: Iterable[str], is_wanted: Callable[[str], bool] = bool) -> None:
        """Only the files that are wanted make pairs."""
        names = sorted(names)
        companions = [name for name in names if name.lower().endswith(_COMPANION_ENDINGS)]
        self.has_companions = bool(companions)
        self._takeout = TakeoutNames(companions)
        self._sidecars = {
            fold(name): name for name in reversed(companions) if name.lower().endswith(".xmp")
        }
        self.raw_folder = next((name for name in companions if name.lower() == _RAW_FOLDER), None)
        raws = [name for name in companions if is_raw(name) and is_wanted(name)]
        may_pair = names if raws or self.raw_folder else []
        jpegs = [name for name in may_pair if is_developed(name) and is_wanted(name)]
        self._raws = pair_up(jpegs, raws)
        self._jpegs = {raw: jpeg for jpeg, raw in self._raws.items()}
        self.lone_jpegs = [name for name in jpegs if name not in self._raws]
        self.lone_raws = [name for name in raws if name not in self._jpegs]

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
        return next(filter(None, (self._sidecars.get(fold(each)) for each in names)), None)


class Neighbours:
    """`Siblings` for the folders under a root. Paths are relative and in stored form."""

    def __init__(
        self, root: Path, pair_only: Container[str] | None = None, excluded: Container[str] = ()
    ) -> None:
        """With `pair_only`, other files are not part of the source, and make no pair."""
        self._root, self._pair_only, self._excluded = root, pair_only, excluded
        self._siblings = lru_cache(maxsize=1024)(self._list)
        self._pairs_below = lru_cache(maxsize=1024)(self._pair_with_raw_folder)

    def companions(self, path: str) -> tuple[FoundFile | None, FoundFile | None, FoundFile | None]:
        """Get a picture's RAW file, sidecar and Takeout JSON. Quick in a folder that has none."""
        if not self._siblings(_split(path)[0]).has_companions:
            return None, None, None
        return self.raw(path), self.sidecar(path), self.takeout(path)

    def sidecar(self, path: str) -> FoundFile | None:
        folder, name = _split(path)
        if sidecar := self._siblings(folder).sidecar(name):
            return self._found(folder, sidecar)
        raw = self._pairs_below(folder).get(name)
        return self.sidecar(folder + raw) if raw else None

    def takeout(self, path: str) -> FoundFile | None:
        folder, name = _split(path)
        return self._found(folder, self._siblings(folder).takeout(name))

    def raw(self, path: str) -> FoundFile | None:
        folder, name = _split(path)
        raw = self._siblings(folder).raw(name) or self._pairs_below(folder).get(name)
        return self._partner(folder, raw) if raw else None

    def jpeg(self, path: str) -> FoundFile | None:
        if not is_raw(path):
            return None
        folder, name = _split(path)
        if jpeg := self._siblings(folder).jpeg(name):
            return self._partner(folder, jpeg)
        parent, own = _split(folder[:-1])
        if own.lower() != _RAW_FOLDER:
            return None
        return self._partner(parent, self._pairs_below(parent).get(f"{own}/{name}"))

    def _pair_with_raw_folder(self, folder: str) -> dict[str, str]:
        """Pair a folder's JPEGs with the files in its RAW/ sub-folder, in both directions.

        A RAW file's key has the sub-folder's name, so it cannot be taken for a JPEG's.
        """
        own = self._siblings(folder)
        if not (own.raw_folder and own.lone_jpegs):
            return {}
        below = f"{own.raw_folder}/"
        if (self._root / to_real(folder + own.raw_folder)).is_symlink():
            return {}
        pairs = pair_up(own.lone_jpegs, self._siblings(folder + below).lone_raws)
        pairs = {jpeg: below + raw for jpeg, raw in pairs.items()}
        return pairs | {raw: jpeg for jpeg, raw in pairs.items()}

    def _list(self, folder: str) -> Siblings:
        try:
            names = os.listdir(self._root / to_real(folder))  # noqa: PTH208
        except OSError:
            names = []
        return Siblings(map(to_stored, names), lambda name: self._is_wanted(folder + name))

    def _is_wanted(self, path: str) -> bool:
        return path not in self._excluded and (self._pair_only is None or path in self._pair_only)

    def _partner(self, folder: str, name: str | None) -> FoundFile | None:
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
