"""Listing the files under a folder, safely past links, pipes and absent drives."""

import errno
import os
import stat
from collections.abc import Container, Iterable, Iterator
from pathlib import Path

from imagesearch.ingest.scan.files import lies_under, real_path
from imagesearch.ingest.scan.ignored import (
    NO_MEDIA,
    is_ignored,
    is_ignored_file,
    is_in_android_bin,
    reaches,
)
from imagesearch.library.absence import has_entries
from imagesearch.library.storing import FoundFile
from imagesearch.models import stamp_of
from imagesearch.paths import is_within, to_real, to_stored


class Walk:
    """One pass over a folder. All paths given and returned are relative and in stored form.

    A link is followed only to what the walk would not find anyway, so no file is listed twice.
    Afterwards `unreachable` says which paths could not be looked at, and why.
    """

    def __init__(
        self,
        root: Path,
        *,
        avoid: Iterable[Path] = (),
        mounts: Iterable[str] = (),
        elsewhere: Iterable[Path] = (),
        confine_to: list[Path] | None = None,
        excluded: Container[str] = (),
    ) -> None:
        """`avoid` is never entered; `elsewhere` are the roots of other sources."""
        self.root = root
        self.unreachable: dict[str, str] = {}
        self.special_files: list[str] = []
        self.mounts = set(mounts)
        self.excluded = excluded
        self._starts: set[str] = set()
        self._no_media: set[str] = set()
        self._avoid = set(avoid)
        self._walked = {root, *elsewhere}
        self._linked_files: set[Path] = set()
        self._confine_to = confine_to

    def files(self, starts: Iterable[str] = ("",)) -> Iterator[FoundFile]:
        # A stack, as folders may nest deeper than Python recurses.
        folders: list[tuple[str, Path]] = []
        links: list[str] = []
        self._starts = set(starts := list(starts))
        for start in starts:
            real = self.root / to_real(start)
            if real.name.startswith("._") or start in self.excluded:
                continue
            if (status := self._stat(start, real)) and stat.S_ISDIR(status.st_mode):
                folders.append((start, real.resolve()))
            elif status:
                yield from self._file(start, status)
        while folders or links:
            if folders:
                yield from self._list(*folders.pop(), folders, links)
            else:
                yield from self._follow(links.pop(), folders)
        self._note_absent_drives()

    def is_marked_hidden(self, path: str) -> bool:
        """Say whether Android would hide a file that the walk has given, from every gallery."""
        in_hidden_folder = bool(self._no_media) and is_within(path, self._no_media)
        return in_hidden_folder or is_in_android_bin(path)

    def _list(
        self, folder: str, real: Path, folders: list[tuple[str, Path]], links: list[str]
    ) -> Iterator[FoundFile]:
        prefix = f"{folder}/" if folder else ""
        new_folders, new_links = [], []
        try:
            if folder and os.path.ismount(real):
                self.mounts.add(folder)
            with os.scandir(real) as listing:
                entries = list(listing)
            if folder not in self._starts and any(entry.name == NO_MEDIA for entry in entries):
                self._no_media.add(folder)
            for entry in entries:
                path = prefix + to_stored(entry.name)
                if is_ignored_file(entry.name) or path in self.excluded:
                    continue
                if entry.is_symlink():
                    new_links.append(path)
                elif entry.is_dir():
                    inner = real / entry.name
                    if not (is_ignored(inner) or self._is_foreign(inner)):
                        new_folders.append((path, inner))
                elif status := self._stat(path, entry):
                    yield from self._file(path, status)
        except OSError as error:
            self.unreachable[folder] = f"the folder cannot be read ({error.strerror})"
        # Sorted, so that the same one of two links to a folder wins every time.
        folders.extend(sorted(new_folders, reverse=True))
        links.extend(sorted(new_links, reverse=True))

    def _is_foreign(self, folder: Path) -> bool:
        return folder in self._avoid or folder in self._walked

    def _follow(self, path: str, folders: list[tuple[str, Path]]) -> Iterator[FoundFile]:
        link = self.root / to_real(path)
        try:
            status = link.stat()
        except OSError as error:
            if error.errno != errno.ELOOP:
                self.unreachable[path] = f"the link leads nowhere ({error.strerror})"
            return
        target = link.resolve()
        is_folder = stat.S_ISDIR(status.st_mode)
        if self._is_covered(target if is_folder else target.parent):
            return
        if is_folder and (self.root.is_relative_to(target) or is_ignored(link)):
            return
        if self._confine_to and not lies_under(self._confine_to, target):
            self.unreachable[path] = "the link leads out of the library roots"
        elif is_folder:
            self._walked.add(target)
            folders.append((path, target))
        elif target not in self._linked_files:
            self._linked_files.add(target)
            yield from self._file(path, status)

    def _is_covered(self, folder: Path) -> bool:
        return any(
            above in self._avoid or (above in self._walked and reaches(above, folder))
            for above in (folder, *folder.parents)
        )

    def _stat(self, path: str, entry: os.DirEntry[str] | Path) -> os.stat_result | None:
        try:
            return entry.stat()
        except FileNotFoundError:
            return None
        except OSError as error:
            self.unreachable[path] = f"it cannot be read ({error.strerror})"
            return None

    def _file(self, path: str, status: os.stat_result) -> Iterator[FoundFile]:
        if not stat.S_ISREG(status.st_mode):
            self.special_files.append(path)
        elif not self._linked_files or self._is_first_visit(path):
            yield FoundFile(path, status.st_size, stamp_of(status))

    def _is_first_visit(self, path: str) -> bool:
        file = self.root / to_real(path)
        return file.is_symlink() or file.resolve() not in self._linked_files

    def _note_absent_drives(self) -> None:
        for folder in sorted(self.mounts):
            # A link is never a mount point itself.
            real = real_path(self.root / to_real(folder))
            if os.path.ismount(real) or is_within(folder, self.unreachable):
                continue
            if has_entries(real):
                self.mounts.discard(folder)
            else:
                self.unreachable[folder] = "the drive that was mounted there is absent"
