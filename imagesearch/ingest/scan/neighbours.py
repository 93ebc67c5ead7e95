"""Files that belong to a picture beside them: XMP sidecars, and the RAW file of a JPEG."""

import os
import stat
from collections.abc import Callable, Container, Iterable
from functools import lru_cache
from pathlib import Path

from imagesearch.decode.formats import RAW_SUFFIXES
from imagesearch.ingest.scan.files import open_file
from imagesearch.ingest.scan.pairs import is_developed, is_raw, pair_up
from imagesearch.library.storing import FoundFile
from imagesearch.metadata import MAX_SIDECAR_BYTES, SidecarNames, TakeoutNames, is_trashed
from imagesearch.models import stamp_of
from imagesearch.paths import to_real, to_stored

# Photographers put RAW files in a sub-folder, and sometimes the JPEGs in one beside it.
_RAW_FOLDERS = ("raw", "raws")
_JPEG_FOLDERS = ("jpg", "jpgs", "jpeg", "jpegs", "heic", "heif")
_COMPANION_ENDINGS = (".xmp", ".json", *RAW_SUFFIXES)


class Siblings:
    """Which of the names in one folder belong together. Case does not matter.

    "JPEG" stands for the developed file of a pair, which may also be a HEIC.
    """

    def __init__(self, names: Iterable[str], is_wanted: Callable[[str], bool] = bool) -> None:
        """Only the files that are wanted make pairs."""
        names = sorted(names)
        companions = [name for name in names if name.lower().endswith(_COMPANION_ENDINGS)]
        self.raw_folder = next((name for name in names if name.lower() in _RAW_FOLDERS), None)
        self.jpeg_folders = [name for name in names if name.lower() in _JPEG_FOLDERS]
        self.has_companions = bool(companions or self.raw_folder)
        self._takeout = TakeoutNames(companions)
        self._sidecars = SidecarNames(companions)
        self._names, self._is_wanted = names, is_wanted
        raws = [name for name in companions if is_raw(name) and is_wanted(name)]
        self._raws = pair_up(self._developed(), raws) if raws else {}
        self._jpegs = {raw: jpeg for jpeg, raw in self._raws.items()}
        self.lone_raws = [name for name in raws if name not in self._jpegs]

    def lone_jpegs(self) -> list[str]:
        return [name for name in self._developed() if name not in self._raws]

    def _developed(self) -> list[str]:
        return [name for name in self._names if is_developed(name) and self._is_wanted(name)]

    def raw(self, jpeg: str) -> str | None:
        return self._raws.get(jpeg)

    def jpeg(self, raw: str) -> str | None:
        return self._jpegs.get(raw)

    def takeout(self, name: str) -> str | None:
        """Name the JSON file that Google Takeout wrote for a picture."""
        return self._takeout.find(name)

    def sidecars(self, name: str) -> list[str]:
        """List a file's XMP sidecars, then those of its RAW file."""
        of_raw = self._sidecars.find(raw) if (raw := self.raw(name)) else []
        return list(dict.fromkeys(self._sidecars.find(name) + of_raw))


class Neighbours:
    """`Siblings` for the folders under a root. Paths are relative and in stored form."""

    def __init__(
        self, root: Path, pair_only: Container[str] | None = None, excluded: Container[str] = ()
    ) -> None:
        """With `pair_only`, other files are not part of the source, and make no pair."""
        self._root, self._pair_only, self._excluded = root, pair_only, excluded
        self._siblings = lru_cache(maxsize=1024)(self._list)
        self._pairs_across = lru_cache(maxsize=1024)(self._pair_with_raw_folder)

    def companions(self, path: str) -> tuple[FoundFile | None, list[FoundFile], FoundFile | None]:
        """Get a picture's RAW file, sidecars and Takeout JSON. Quick in a folder that has none."""
        if not (self._siblings(_split(path)[0]).has_companions or self._elsewhere(path)):
            return None, [], None
        return self.raw(path), self.sidecars(path), self.takeout(path)

    def sidecars(self, path: str) -> list[FoundFile]:
        """List a picture's XMP sidecars, then those of its RAW file."""
        found = []
        for each in filter(None, [path, None if is_raw(path) else self._elsewhere(path)]):
            folder, name = _split(each)
            found += [self._found(folder + xmp) for xmp in self._siblings(folder).sidecars(name)]
        return list(filter(None, found))

    def takeout(self, path: str) -> FoundFile | None:
        folder, name = _split(path)
        json = self._siblings(folder).takeout(name)
        return self._found(folder + json) if json else None

    def is_trashed(self, path: str) -> bool:
        """Say whether a picture's Takeout JSON says that it lay in Google Photos' bin."""
        if not (json := self.takeout(path)):
            return False
        try:
            with open_file(self._root / to_real(json.path)) as file:
                return is_trashed(file.read(MAX_SIDECAR_BYTES + 1))
        except OSError:
            return False

    def raw(self, path: str) -> FoundFile | None:
        if is_raw(path):
            return None
        folder, name = _split(path)
        raw = self._siblings(folder).raw(name)
        return self._partner(folder + raw if raw else self._elsewhere(path))

    def jpeg(self, path: str) -> FoundFile | None:
        if not is_raw(path):
            return None
        folder, name = _split(path)
        jpeg = self._siblings(folder).jpeg(name)
        return self._partner(folder + jpeg if jpeg else self._elsewhere(path))

    def _elsewhere(self, path: str) -> str | None:
        """Return the path of a file's partner, if that lies in another folder."""
        folder = _split(path)[0]
        parent, own = _split(folder[:-1])
        partner = None if is_raw(path) else self._pairs_across(folder).get(path)
        if not partner and own.lower() in (_RAW_FOLDERS if is_raw(path) else _JPEG_FOLDERS):
            return self._pairs_across(parent).get(path)
        return partner

    def _pair_with_raw_folder(self, folder: str) -> dict[str, str]:
        """Pair the files in a folder's RAW/ with its own JPEGs, then with those in its JPG/.

        Returns each file's partner, by path.
        """
        own = self._siblings(folder)
        if not own.raw_folder or self._is_link(folder + own.raw_folder):
            return {}
        below = f"{folder}{own.raw_folder}/"
        raws = set(self._siblings(below).lone_raws)
        pairs: dict[str, str] = {}
        beside = [f"{folder}{name}/" for name in own.jpeg_folders]
        for each in [folder, *(inner for inner in beside if not self._is_link(inner))]:
            jpegs = self._siblings(each).lone_jpegs()
            if each != folder:  # It may have a RAW/ of its own.
                jpegs = [name for name in jpegs if each + name not in self._pairs_across(each)]
            found = pair_up(jpegs, raws)
            raws -= set(found.values())
            pairs |= {each + jpeg: below + raw for jpeg, raw in found.items()}
        return pairs | {raw: jpeg for jpeg, raw in pairs.items()}

    def _is_link(self, path: str) -> bool:
        return (self._root / to_real(path)).is_symlink()

    def _list(self, folder: str) -> Siblings:
        try:
            names = os.listdir(self._root / to_real(folder))  # noqa: PTH208
        except OSError:
            names = []
        return Siblings(map(to_stored, names), lambda name: self._is_wanted(folder + name))

    def _is_wanted(self, path: str) -> bool:
        return path not in self._excluded and (self._pair_only is None or path in self._pair_only)

    def _partner(self, path: str | None) -> FoundFile | None:
        # The walk decides which links to follow, so a link makes no pair.
        return self._found(path, follow_links=False) if path else None

    def _found(self, path: str, follow_links: bool = True) -> FoundFile | None:
        try:
            status = (self._root / to_real(path)).stat(follow_symlinks=follow_links)
        except OSError:
            return None
        if not stat.S_ISREG(status.st_mode):
            return None
        return FoundFile(path, status.st_size, stamp_of(status))


def _split(path: str) -> tuple[str, str]:
    """Split a path into its folder, with the final slash, and its name."""
    cut = path.rfind("/") + 1
    return path[:cut], path[cut:]
