"""What a finished scan, import or upload did, in words and as JSON."""

from collections.abc import Mapping
from typing import Any

from imagesearch.models import Image
from sparsesearch.django.models import Job

OUTCOMES = ("added", "updated", "renamed", "removed", "unchanged")


def counts_in_words(counts: Mapping[str, int]) -> str:
    names = [*OUTCOMES, "skipped", "read for credits", "non-picture", "hidden", "deleted earlier"]
    shown = [name for name in names if counts.get(name) or name == "added"]
    return ", ".join(f"{counts.get(name, 0):,} {name}" for name in shown)


def summary(job: Job) -> str:
    counts = counts_in_words({**job.counts, "skipped": job.skipped.count()})
    return f"{counts}. Pictures in the library: {Image.objects.count():,}."


def summary_json(job: Job) -> dict[str, Any]:
    return {
        **{outcome: job.counts.get(outcome, 0) for outcome in OUTCOMES},
        "skipped": [{"name": note.subject, "cause": note.message} for note in job.skipped],
        "warnings": [note.message for note in job.warnings],
        "images": Image.objects.count(),
    }
