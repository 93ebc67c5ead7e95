"""The pictures that come with the package."""

from collections.abc import Callable
from typing import Any

from imagesearch.ingest.scan.jobs import ScanJob, scan_arguments
from imagesearch.models import Source
from sparsesearch.django.workers.pool import run_job

# Runs a job to its end. A command passes its own `run_job`, which shows progress.
Runner = Callable[[str, dict[str, Any]], object]


def demo_source() -> Source:
    return Source.objects.get_or_create(kind=Source.Kind.DEMO, defaults={"name": "Demo"})[0]


def load(run: Runner = run_job) -> None:
    """Index the demo, unless that was done before or it has been removed."""
    source = demo_source()
    if not (source.removed or source.scanned_at):
        run(ScanJob.name, scan_arguments({source.pk: [""]}))


def restore() -> Source:
    """Undo `remove_demo`; the caller scans the source."""
    Source.objects.filter(kind=Source.Kind.DEMO).update(removed=False)
    return demo_source()
