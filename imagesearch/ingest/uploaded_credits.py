"""Credits tables that are uploaded together with pictures."""

import shutil
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile

from imagesearch.ingest.catalogue.credits import Credits
from imagesearch.library import layers
from imagesearch.paths import folders_above

# The browser sends a table again with each batch, so it does not send every CSV file.
TABLE_NAMES = ("credits.csv", "credits.tsv", "credits.xlsx")
_ADVICE = "To choose what each column is, add the pictures and their table as a folder."


def is_table(file: "UploadedFile[bytes]") -> bool:
    return (file.name or "").lower() in TABLE_NAMES


class UploadedCredits:
    """The tables of one upload, given as (folder, file). Folders and paths are in stored form."""

    def __init__(self, tables: "Iterable[tuple[str, UploadedFile[bytes]]]") -> None:
        self._warnings: list[str] = []
        self._by_folder: dict[str, Credits] = {}
        for folder, file in tables:
            name = (file.name or "").lower()
            with TemporaryDirectory(dir=settings.SPARSESEARCH_DATA_DIR) as scratch:
                with Path(scratch, name).open("wb") as copy:
                    shutil.copyfileobj(file, copy)
                self._by_folder[folder] = Credits(Path(scratch), [name], self._warnings.append)

    @property
    def warnings(self) -> list[str]:
        """The tables' faults. A table comes with each batch, so unused rows are none."""
        for credits in self._by_folder.values():
            credits.report(all_pictures=False, advice=_ADVICE)
        return list(dict.fromkeys(self._warnings))

    def find(self, path: str) -> layers.Layer:
        """The row for a picture from the nearest table above it."""
        for folder in reversed(["", *folders_above(path)]):
            table = self._by_folder.get(folder)
            if table and (credit := table.find(path.removeprefix(folder).lstrip("/"))):
                return layers.to_layer(credit)
        return {}
