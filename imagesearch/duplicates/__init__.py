"""Finding identical files and edited copies, and what staff decide about them.

`job` compares new pictures, `grouping` and `groups` turn the comparisons into groups,
`decisions` hides or dismisses them, and `listing` reads them for the page, API and command.
"""

from typing import Any

from django.db.models.signals import post_delete

from imagesearch.duplicates.job import FindDuplicatesJob
from imagesearch.matching import pictures_changed
from imagesearch.models.duplicates import HiddenCopy
from sparsesearch.django.kinds import register_kind


def register() -> None:
    register_kind(FindDuplicatesJob())
    post_delete.connect(_index_again, sender=HiddenCopy)


def _index_again(instance: HiddenCopy, **signal: Any) -> None:
    """A signal, because the row also goes when its keeper is deleted."""
    pictures_changed([instance.image_id])
