"""Turning a way on, and bringing it up to date."""

from collections.abc import Callable
from typing import Any

from imagesearch.matching import backfill
from imagesearch.matching.backfill import BackfillJob
from imagesearch.matching.base import (
    Way,
)
from imagesearch.models import COLLECTION
from imagesearch.models.matching import EnabledWay
from sparsesearch.django import indexes
from sparsesearch.errors import InvalidInputError


def enable(way: Way) -> None:
    """Turn an optional way on. A running server then describes the pictures within a minute."""
    EnabledWay.objects.get_or_create(name=way.name)


def catch_up(way: Way, run_job: Callable[[str, dict[str, Any]], object]) -> None:
    """For commands: describe the pictures that wait, and bring the way's indexes up to date."""
    if problem := way.unavailable():
        raise InvalidInputError(problem)
    indexes.ensure_index(COLLECTION)
    if way.collection != COLLECTION:
        if backfill.is_due(way, asked=True):
            run_job(BackfillJob.name, {"way": way.name})
        indexes.ensure_index(way.collection)
