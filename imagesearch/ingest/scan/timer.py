"""Rescanning sources on a timer. File watches run out, and miss changes on network drives."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import Max
from django.utils import timezone

from imagesearch.ingest.job import lane_of
from imagesearch.ingest.scan.jobs import RemoveSourceJob, ScanJob, TimedScanJob, scan_arguments
from imagesearch.ingest.upgrade import RereadMetadataJob
from imagesearch.models import Source
from sparsesearch.django.jobs import start_job
from sparsesearch.django.models import Job

# The share of the time that all timed rescans together may take.
MAX_SHARE = 0.02
RESCANNED = (Source.Kind.FOLDER, Source.Kind.FILES)
_CHANGES = {"added", "updated", "renamed", "removed"}


def waits(costs: Mapping[int, float], interval: float) -> dict[int, float]:
    """Work out the seconds between each source's rescans from the seconds that each takes.

    Quick sources keep the interval, and slow ones share what is left of the time.
    """
    result, left = {}, MAX_SHARE
    for position, source_id in enumerate(sorted(costs, key=costs.__getitem__)):
        share = left / (len(costs) - position)
        result[source_id] = max(interval, costs[source_id] / share)
        left -= costs[source_id] / result[source_id]
    return result


def next_rescans() -> dict[int, datetime]:
    """Say when each source is due. One whose first scan was stopped is not rescanned."""
    if not (interval := settings.SPARSESEARCH_RESCAN_INTERVAL):
        return {}
    sources = Source.objects.filter(kind__in=RESCANNED)
    values = sources.values_list("pk", "scan_seconds", "scanned_at")
    rows = [(pk, seconds, scanned_at) for pk, seconds, scanned_at in values if scanned_at]
    wait = waits({pk: seconds for pk, seconds, _ in rows}, interval)
    # Failed and cancelled scans count too, or they would restart at once.
    scans = Job.objects.filter(kind__in=[ScanJob.name, TimedScanJob.name], finished__isnull=False)
    ended = dict(scans.values_list("lane").annotate(Max("finished")))
    return {
        pk: max(scanned_at, ended.get(lane_of([pk])) or scanned_at) + timedelta(seconds=wait[pk])
        for pk, _, scanned_at in rows
    }


def start_due_rescans() -> None:
    """Start the rescans that are due. Several servers may, since equal jobs are joined."""
    now = timezone.now()
    if not (due := {pk for pk, moment in next_rescans().items() if moment <= now}):
        return
    active = Job.objects.filter(state__in=Job.ACTIVE)
    if active.filter(kind__in=[RereadMetadataJob.name, RemoveSourceJob.name]).exists():
        return
    for scan in active.filter(kind__in=[ScanJob.name, TimedScanJob.name]):
        due -= set(map(int, scan.arguments["places"]))
    for pk in sorted(due):
        _delete_idle_rescans(pk)
        start_job(TimedScanJob.name, scan_arguments({pk: [""]}))


def _delete_idle_rescans(source_id: int) -> None:
    """Delete the records of recent rescans that changed nothing, which would flood the list."""
    done = Job.objects.filter(kind=TimedScanJob.name, lane=lane_of([source_id]), state="done")
    for job in done.order_by("-pk")[:3]:
        if not _CHANGES & job.counts.keys():
            job.delete()
