"""Registering the duplicates job, and indexing a hidden copy again when it is shown."""

import threading
from typing import Any

from django.db.models.signals import post_delete, pre_delete

from imagesearch.duplicates.job import FindDuplicatesJob, check_hidden_copies
from imagesearch.matching import pictures_changed
from imagesearch.models.duplicates import HiddenCopy
from sparsesearch.django.kinds import register_kind
from sparsesearch.django.upkeep import register_chore

# The hidden copies whose rows this thread is deleting, and their keepers.
_returning = threading.local()


def register() -> None:
    register_kind(FindDuplicatesJob())
    register_chore(check_hidden_copies)
    # Signals, because a row also goes when its keeper is deleted.
    pre_delete.connect(_note_returning, sender=HiddenCopy)
    post_delete.connect(_index_again, sender=HiddenCopy)


def _note_returning(instance: HiddenCopy, **signal: Any) -> None:
    vars(_returning).setdefault("ids", []).extend([instance.image_id, instance.keeper_id])


def _index_again(**signal: Any) -> None:
    """Django announces every row before it deletes any, so the first call queues them all."""
    pictures_changed(set(vars(_returning).pop("ids", ())))
