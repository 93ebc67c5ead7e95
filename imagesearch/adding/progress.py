"""Live progress of a scan or an upload, and the offer to remove the demo afterwards."""

from collections import Counter
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.contrib.auth.decorators import login_required, permission_required
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from imagesearch.adding import may_add
from imagesearch.ids import is_id
from imagesearch.ingest.demo import demo_source
from imagesearch.ingest.report import OUTCOMES, counts_in_words
from imagesearch.ingest.scan.jobs import RemoveSourceJob, ScanJob, removal_arguments
from imagesearch.ingest.uploads import UploadJob
from imagesearch.models import Image, Source
from sparsesearch.django.jobs import start_job
from sparsesearch.django.jobs.progress import describe
from sparsesearch.django.models import Job, Note

PICTURES_SHOWN = 24
NOTES_SHOWN = 50
SKIPPED_A_PAGE = 500
_REMOVAL_PERMISSIONS = ("imagesearch.delete_source", "imagesearch.delete_image")


def progress_url(job: Job) -> str:
    return f"{reverse('imagesearch:add_progress')}?job={job.pk}"


@never_cache
@login_required
@require_safe
def progress(request: HttpRequest) -> HttpResponse:
    """Show one job or, for an upload in batches, those from `job` to `last`.

    `unsent` counts the files of a dropped folder that the browser left out.
    """
    if not may_add(request):
        raise PermissionDenied
    jobs = _jobs(request.GET.get("job", ""), request.GET.get("last", ""))
    context = _state(jobs, request.GET.get("page"))
    if is_id(unsent := request.GET.get("unsent", "")):
        context["unsent"] = int(unsent)
    if context["is_done"] and context["pictures"] and request.user.has_perms(_REMOVAL_PERMISSIONS):
        removing = Job.objects.filter(kind=RemoveSourceJob.name, state__in=Job.ACTIVE).exists()
        demo = Image.objects.filter(source__in=Source.objects.filter(kind=Source.Kind.DEMO))
        context["demo_count"] = 0 if removing else demo.count()
    template = "adding/_progress.html" if "part" in request.GET else "adding/progress.html"
    return render(request, template, context)


@login_required
@permission_required(_REMOVAL_PERMISSIONS, raise_exception=True)
@require_POST
def remove_demo(request: HttpRequest) -> HttpResponse:
    if not may_add(request):
        raise PermissionDenied
    return redirect(progress_url(start_job(RemoveSourceJob.name, removal_arguments(demo_source()))))


def _jobs(first: str, last: str) -> list[Job]:
    if not all(map(is_id, (first, last or first))):
        raise Http404
    kinds = [UploadJob.name] if last else [ScanJob.name, UploadJob.name, RemoveSourceJob.name]
    rows = Job.objects.filter(kind__in=kinds, pk__range=(int(first), int(last or first)))
    if not (jobs := list(rows.order_by("pk"))):
        raise Http404
    return jobs


def _state(jobs: list[Job], page: str | None) -> dict[str, Any]:
    first = jobs[0]
    active = [job for job in jobs if job.is_active]
    stopped = [job for job in jobs if not job.is_active and job.state != Job.State.DONE]
    notes = Note.objects.filter(job__in=jobs).order_by("pk")
    skipped = notes.exclude(subject="")
    counts = sum((Counter(job.counts) for job in jobs), Counter(skipped=skipped.count()))
    source = _source(first)
    pictures = Image.objects.shown().filter(source=source) if source else None
    if first.kind == UploadJob.name:
        total = sum(len(job.arguments["files"]) for job in jobs)
        done = total - sum(len(job.arguments["files"]) - job.done for job in active)
        activity = f"{done:,} of {total:,} files"
    else:
        done, total = first.done, first.total
        activity = describe(first) if done < total else first.activity
    is_rescanned = source and source.kind == Source.Kind.FOLDER
    return {
        "job": next(iter(active + stopped), first),
        "is_removal": first.kind == RemoveSourceJob.name,
        "is_upload": first.kind == UploadJob.name,
        "is_active": bool(active),
        "is_done": not (active or stopped),
        "source": source,
        "done": done,
        "total": total,
        "activity": activity or "Starting",
        "summary": counts_in_words({**counts, "non-picture": 0}),
        "counts": dict(counts),
        "problem": next((job.problem for job in active + stopped if job.problem), ""),
        # Each batch of an upload repeats the warnings about its credits table.
        "warnings": list(dict.fromkeys(map(str, notes.filter(subject="")[:NOTES_SHOWN]))),
        "skipped": Paginator(skipped, SKIPPED_A_PAGE).get_page(page),
        "details_url": _details_url(jobs, active + stopped),
        # A credits table comes with every batch.
        "companions": len({name for job in jobs for name in job.arguments.get("companions", [])}),
        "all_failed": counts["skipped"] and not any(counts[outcome] for outcome in OUTCOMES),
        "pictures": []
        if pictures is None
        else list(pictures.only("name", "title", "thumbnail").order_by("-pk")[:PICTURES_SHOWN]),
        "rescans": is_rescanned and settings.SPARSESEARCH_RESCAN_INTERVAL,
    }


def _details_url(jobs: list[Job], unfinished: list[Job]) -> str:
    if len(jobs) == 1 or len(unfinished) == 1:
        return (unfinished or jobs)[0].get_absolute_url()
    batches = {"kind": UploadJob.name, "id__gte": jobs[0].pk, "id__lte": jobs[-1].pk}
    return f"{reverse('admin:sparsesearch_job_changelist')}?{urlencode(batches)}"


def _source(job: Job) -> Source | None:
    sources = Source.objects.defer("folders")
    if job.kind == UploadJob.name:
        return sources.filter(kind=Source.Kind.UPLOADS).first()
    return sources.filter(pk__in=list(job.arguments.get("places", []))).first()
