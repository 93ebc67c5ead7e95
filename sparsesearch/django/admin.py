"""The admin's job list, job page, status page and reindex form."""

from collections.abc import Callable
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import Count, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import URLPattern, path
from django.utils.html import format_html
from django.views.decorators.http import require_POST

from sparsesearch import compiled
from sparsesearch.django import jobs, status
from sparsesearch.django.collections import all_collections, get_collection
from sparsesearch.django.indexes.forms import ReindexForm
from sparsesearch.django.indexes.jobs import REINDEX_PERMISSION, Reindex
from sparsesearch.django.jobs import progress
from sparsesearch.django.kinds import get_kind
from sparsesearch.django.models import Generation, Job
from sparsesearch.django.workers.registry import living_workers
from sparsesearch.errors import InvalidInputError

SKIPPED_PER_PAGE = 100
JOB_PERMISSION = "sparsesearch.change_job"


def may_cancel(request: HttpRequest) -> bool:
    return request.user.has_perm(JOB_PERMISSION)


def may_retry(request: HttpRequest, job: Job) -> bool:
    """Running a job again also takes the permission that starting it would."""
    try:
        needed = get_kind(job.kind).permission
    except InvalidInputError:  # Its app is no longer installed.
        return False
    return request.user.has_perms([JOB_PERMISSION, needed or JOB_PERMISSION])


class WithoutForms:
    """For a ModelAdmin whose rows change only through its own buttons and actions."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class StaffPages(WithoutForms, admin.ModelAdmin):  # type: ignore[type-arg]
    """All staff may look. The buttons check their own permissions."""

    actions = None

    def has_module_permission(self, request: HttpRequest) -> bool:
        return request.user.is_staff

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_staff

    def route(self, pattern: str, view: Callable[..., HttpResponse], name: str) -> URLPattern:
        return path(pattern, self.admin_site.admin_view(view), name=f"sparsesearch_{name}")

    def page(self, request: HttpRequest, template: str, **context: Any) -> HttpResponse:
        context |= self.admin_site.each_context(request) | {"opts": self.opts}
        return render(request, f"admin/sparsesearch/{template}.html", context)


@admin.register(Job)
class JobAdmin(StaffPages):
    list_display = ["title", "status", "progress", "skipped_items", "created"]
    list_filter = ["state"]
    list_per_page = 50

    class Media:
        css = {"all": ["sparsesearch/admin.css"]}

    def get_queryset(self, request: HttpRequest) -> QuerySet[Job]:
        return status.listed_jobs().annotate(skips=Count("notes", filter=~Q(notes__subject="")))

    def get_urls(self) -> list[URLPattern]:
        return [
            self.route("", self.changelist_view, "job_changelist"),
            self.route("<int:pk>/", self.job_page, "job_change"),
            self.route("<int:pk>/cancel/", require_POST(self.cancel), "job_cancel"),
            self.route("<int:pk>/retry/", require_POST(self.retry), "job_retry"),
        ]

    def changelist_view(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        return super().changelist_view(request, {"title": "Jobs"})

    @admin.display(ordering="state")
    def status(self, job: Job) -> str:
        return render_to_string("admin/sparsesearch/_state.html", {"job": job})

    def progress(self, job: Job) -> str:
        if job.is_active and job.total:
            return format_html('<progress max="{}" value="{}"></progress>', job.total, job.done)
        return ", ".join(f"{number:,} {name}" for name, number in job.counts.items() if number)

    @admin.display(description="Skipped", ordering="skips")
    def skipped_items(self, job: Any) -> str:
        return f"{job.skips:,}" if job.skips else ""

    def job_page(self, request: HttpRequest, pk: int) -> HttpResponse:
        job = get_object_or_404(Job, pk=pk)
        skipped = Paginator(job.skipped, SKIPPED_PER_PAGE).get_page(request.GET.get("page"))
        return self.page(
            request,
            "job",
            title=job.title,
            job=job,
            holdup=status.holdup(job),
            description=progress.describe(job),
            took=progress.duration(job.finished - job.created) if job.finished else "",
            skipped=skipped,
            can_cancel=may_cancel(request),
            can_retry=may_retry(request, job) and (job.state != Job.State.DONE or bool(skipped)),
        )

    def cancel(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not may_cancel(request):
            raise PermissionDenied
        job = get_object_or_404(Job, pk=pk)
        if not jobs.cancel_job(job):
            messages.info(request, "The job had already ended.")
        return redirect(job)

    def retry(self, request: HttpRequest, pk: int) -> HttpResponse:
        job = get_object_or_404(Job, pk=pk)
        if not may_retry(request, job):
            raise PermissionDenied
        return redirect(jobs.retry_job(job))


@admin.register(Generation)
class IndexAdmin(StaffPages):
    def get_urls(self) -> list[URLPattern]:
        return [
            self.route("", self.status_page, "generation_changelist"),
            self.route("<str:name>/reindex/", self.reindex, "reindex"),
        ]

    def status_page(self, request: HttpRequest) -> HttpResponse:
        workers = living_workers()
        return self.page(
            request,
            "status",
            title="Index status",
            statuses=[status.collection_status(each) for each in all_collections()],
            workers=workers,
            instruction_set=compiled.instruction_set(),
            worker_problem=status.worker_problem(workers),
        )

    def reindex(self, request: HttpRequest, name: str) -> HttpResponse:
        if not request.user.has_perm(REINDEX_PERMISSION):
            raise PermissionDenied
        try:
            collection = get_collection(name)
        except InvalidInputError as error:
            raise Http404(str(error)) from error
        form = ReindexForm(collection, request.POST if request.method == "POST" else None)
        if form.is_valid():
            arguments = Reindex.arguments(name, form.parameters)
            # A second job would undo the first: its blank fields mean the old parameters.
            active = Job.objects.filter(lane=Reindex().lane(arguments), state__in=Job.ACTIVE)
            job = active.first() or jobs.start_job(Reindex.name, arguments)
            if job.arguments != arguments:
                messages.warning(
                    request, "A reindex with other settings is under way. Cancel it or wait for it."
                )
            return redirect(job)
        return self.page(
            request,
            "reindex",
            title=f"Reindex {collection.label}",
            form=form,
            status=status.collection_status(collection),
        )
