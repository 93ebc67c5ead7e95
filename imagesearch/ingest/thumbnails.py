"""Finding the thumbnails that are missing from storage."""

from django.core.files.storage import default_storage


class StoredThumbnails:
    """Lists each of storage's folders once, which on S3 is far cheaper than asking file by file."""

    def __init__(self) -> None:
        self._folders: dict[str, set[int]] = {}

    def __contains__(self, thumbnail: str) -> bool:
        folder, _, name = thumbnail.rpartition("/")
        if folder not in self._folders:
            try:
                names = default_storage.listdir(folder)[1]
            except FileNotFoundError:
                names = []
            # Hashes take a third of the memory of names.
            self._folders[folder] = set(map(hash, names))
        return hash(name) in self._folders[folder]
