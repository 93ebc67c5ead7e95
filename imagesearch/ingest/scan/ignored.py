"""What scans ignore: bins, snapshots and the caches of photo managers."""

import re
from pathlib import PurePath

# Those of NAS systems, Windows and macOS. Hidden folders are ignored too.
_SYSTEM_FOLDERS = frozenset(
    {
        "#recycle",
        "#snapshot",
        "$recycle.bin",
        "@eadir",
        "@recently-snapshot",
        "@recycle",
        "__macosx",
        "lost+found",
        "network trash folder",
        "recycler",
        "system volume information",
    }
)
# Lightroom Classic's previews, smart previews and masks.
_CACHE_ENDINGS = (".lrdata", ".lrcat-data")
# Libraries of Apple Photos, iPhoto, Aperture and Capture One. One sub-folder has the originals.
_LIBRARY = re.compile(
    r".*\.(photoslibrary|photolibrary|migratedphotolibrary|(migrated)?aplibrary|cocatalog)"
    r"|iphoto library",
    re.DOTALL,
)
_ORIGINALS = ("originals", "masters")
# A Capture One session has these in a folder named CaptureOne beside the pictures.
_CAPTURE_ONE_CACHE = re.compile(r"cache|settings\d*")
# On Windows its catalogue is a folder with any name, so only these suffixes mark the cache.
_CACHE_FILE_ENDINGS = (".cop", ".cot", ".cof", ".comask")
# Android's galleries skip a folder that holds this file, and the folders below it.
NO_MEDIA = ".nomedia"
_ANDROID_BIN = re.compile(r"\.(trashed|pending)-\d+-")


def is_in_android_bin(path: str) -> bool:
    """Say whether a name is one that Android gives a picture that is binned or being written."""
    return bool(_ANDROID_BIN.match(path.rpartition("/")[2]))


def is_ignored_file(name: str) -> bool:
    """Say whether a file is a cache, or the "._name" in which macOS keeps another's attributes."""
    return name.startswith("._") or name.endswith(_CACHE_FILE_ENDINGS)


def is_ignored(folder: PurePath) -> bool:
    """Say whether scans skip a folder, going by its own name and the two above it."""
    grandparent, parent, name = (part.lower() for part in ("", "", "", *folder.parts)[-3:])
    if name.startswith(".") or name in _SYSTEM_FOLDERS or name.endswith(_CACHE_ENDINGS):
        return True
    # Lightroom's library has a folder for each account, with the originals inside that.
    if _LIBRARY.fullmatch(parent) or grandparent.endswith(".lrlibrary"):
        return name not in _ORIGINALS
    return parent == "captureone" and bool(_CAPTURE_ONE_CACHE.fullmatch(name))


def reaches(root: PurePath, folder: PurePath) -> bool:
    """Say whether a walk from `root` comes to `folder` without following a link."""
    if not folder.is_relative_to(root):
        return False
    below_root = len(folder.parts) - len(root.parts)
    return not any(map(is_ignored, [folder, *folder.parents][:below_root]))
