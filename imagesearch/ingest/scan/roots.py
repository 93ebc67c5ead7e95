"""The folders that a user may add from the web."""

import os
from collections.abc import Sequence
from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import AbstractBaseUser, AnonymousUser

from imagesearch.ingest.scan.files import library_roots, lies_under, real_path
from sparsesearch.errors import InvalidInputError

# The folders whose entries macOS, Linux desktops, WSL and people mount drives on.
MOUNT_PARENTS = ("/Volumes", "/media", "/run/media", "/mnt", "/srv", "/")
_SYSTEM_MOUNTS = frozenset(
    {"boot", "dev", "efi", "etc", "home", "lib", "nix", "opt", "proc", "root", "run", "snap"}
    | {"sys", "tmp", "usr", "var", "wsl", "wslg", "Recovery"}
)


def roots_for(user: AbstractBaseUser | AnonymousUser) -> list[Path]:
    """List the library roots. Without any, the owner of a local site gets home and the drives."""
    if settings.SPARSESEARCH_LIBRARY_ROOTS:
        return library_roots()
    if not (settings.SPARSESEARCH_LOCAL_ONLY and getattr(user, "is_superuser", False)):
        return []
    home = real_path(Path.home())
    # A service account's home may be "/", which would open the whole machine.
    return list(dict.fromkeys([*([home] if home.name else []), *mounted_drives()]))


def mounted_drives() -> list[Path]:
    folders = [folder for parent in MOUNT_PARENTS for folder in _sub_folders(Path(parent))]
    # Linux desktops mount drives in a folder named after the user.
    by_user = [folder for folder in folders if folder.parent.name == "media"]
    folders += [inner for folder in by_user for inner in _sub_folders(folder)]
    return [each for each in folders if each.name not in _SYSTEM_MOUNTS and os.path.ismount(each)]


def _sub_folders(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            found = [Path(entry) for entry in entries if entry.is_dir(follow_symlinks=False)]
    except OSError:
        return []
    return sorted(each for each in found if not each.name.startswith("."))


def find_folder(roots: Sequence[Path], typed: str) -> Path:
    """Find the real folder for a path that is absolute or relative to a root.

    Raises InvalidInputError, which says nothing about what lies outside the roots.
    """
    if typed == "~" or typed.startswith("~/"):
        typed = str(Path.home()) + typed[1:]
    # Joining a root to an absolute path gives that path.
    candidates = [] if "\0" in typed else [root / typed for root in roots]
    if not (allowed := [folder for folder in candidates if lies_under(roots, folder)]):
        raise InvalidInputError(
            "This folder is not under any of the library roots, "
            "which the setting SPARSESEARCH_LIBRARY_ROOTS can name."
        )
    if not (folder := next(filter(os.path.isdir, allowed), None)):
        raise InvalidInputError("There is no such folder on the server.")
    return real_path(folder)
