"""Adding, rescanning and removing folders."""

import os
from datetime import datetime
from typing import TYPE_CHECKING, Any

from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.core.exceptions import PermissionDenied
from django.db.models import Count, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse
from django.utils import formats, timezone
from django.utils.html import format_html
from django.views.decorators.http import require_POST

from imagesearch.admin.base import STYLES, render
from imagesearch.admin.columns import columns_context, columns_view
from imagesearch.admin.forms import FolderForm, SourceForm
from imagesearch.admin.restrictions import restrict_view, restrictions_context
from imagesearch.ingest.imageclef.job import ImageClefJob
from imagesearch.ingest.job import lane_of
from imagesearch.ingest.places import set_places
from imagesearch.ingest.scan.exclusions import count_excluded, describe_exclusion
from imagesearch.ingest.scan.jobs import (
    RemoveSourceJob,
    ScanJob,
    add_folder_from_web,
    removal_arguments,
    scan_arguments,
)
from imagesearch.ingest.scan.roots import roots_for
from imagesearch.ingest.scan.sources import rename_source, set_pdfs, shown
from imagesearch.ingest.scan.timer import next_rescans
from imagesearch.ingest.uploads import UploadJob
from imagesearch.library.missing import count_with_work, describe_work
from imagesearch.models import Image, Source
from imagesearch.models.viewer import Audience
from imagesearch.paths import to_readable
from sparsesearch.django.jobs import start_job
from sparsesearch.django.models import Job
from sparsesearch.errors import InvalidInputError

if TYPE_CHECKING:
    ModelAdmin = admin.ModelAdmin[Source]
else:
    ModelAdmin = admin.ModelAdmin


def start_rescan(source: Source, targets: list[str] | None = None) -> Job:
    if source.kind == Source.Kind.IMAGECLEF:
        return start_job(ImageClefJob.name, {"source": source.pk, "retry": False})
    if source.kind == Source.Kind.UPLOADS:
        return start_job(UploadJob.name, {"files": {}, "rescan": True})
    return start_job(ScanJob.name, scan_arguments({source.pk: targets or [""]}))


@admin.register(Source)
class SourceAdmin(ModelAdmin):
    actions = None
    form = SourceForm
    list_display = ["name", "kind", "folder", "pictures", "audience", "last_scan", "rescan"]
    readonly_fields = [
        "kind",
        "folder",
        "pictures",
        "missing",
        "left_out",
        "last_scan",
        "next_scan",
        "rescan",
    ]

    class Media:
        css = STYLES

    def get_queryset(self, request: HttpRequest) -> QuerySet[Source]:
        sources = super().get_queryset(request).filter(removed=False)
        return sources.annotate(
            image_count=Count("images", filter=Q(images__missing_since=None))
        ).order_by("name", "pk")

    def get_fields(self, request: HttpRequest, obj: Source | None = None) -> list[Any]:
        is_folder = obj is not None and obj.kind == Source.Kind.FOLDER
        is_own = obj is not None and obj.kind not in (Source.Kind.DEMO, Source.Kind.IMAGECLEF)
        return [
            "name",
            *["include_pdfs", "excluded"] * is_folder,
            *["places_from_gps"] * is_own,
            *self.readonly_fields,
        ]

    def get_urls(self) -> list[URLPattern]:
        rescan = self.admin_site.admin_view(require_POST(self.rescan_view))
        own = path("<int:pk>/rescan/", rescan, name="imagesearch_source_rescan")
        restrict = self.admin_site.admin_view(restrict_view)
        restricting = path("<int:pk>/restrict/", restrict, name="imagesearch_source_restrict")
        columns = self.admin_site.admin_view(columns_view)
        mapping = path("<int:pk>/columns/", columns, name="imagesearch_source_columns")
        return [own, restricting, mapping, *super().get_urls()]

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        context |= restrictions_context(context["original"]) | columns_context(context["original"])
        return super().render_change_form(request, context, *args, **kwargs)

    @admin.display(description="for")
    def audience(self, source: Source) -> str:
        inner = len(source.restrictions.keys() - {""})
        rest = f", with {inner} restricted folder{'s' * (inner != 1)}" if inner else ""
        return f"{source.audience_of('').label.capitalize()}{rest}"

    def folder(self, source: Source) -> str:
        return to_readable(source.root)

    @admin.display(ordering="image_count")
    def pictures(self, source: Any) -> str:
        return _link_to("image", source, source.image_count)

    @admin.display(description="missing pictures")
    def missing(self, source: Source) -> str:
        number = Image.with_missing.missing().filter(source=source).count()
        return _link_to("missingimage", source, number)

    @admin.display(description="left-out files")
    def left_out(self, source: Source) -> str:
        return _link_to("leftoutfile", source, source.leftoutfiles.count())

    @admin.display(ordering="scanned_at")
    def last_scan(self, source: Source) -> str:
        """Show when it was scanned, with any problem, since nobody watches a timed rescan."""
        when = _local_time(source.scanned_at) if source.scanned_at else "Never"
        jobs = Job.objects.filter(lane=lane_of([source.pk])).order_by("pk")
        job = (jobs.exclude(finished__lt=source.scanned_at) if source.scanned_at else jobs).last()
        if not (job and (note := _note_on(job))):
            return when
        link = format_html('<a href="{}">{}</a>', job.get_absolute_url(), note)
        return format_html('{} <span class="aside">{}</span>', when, link)

    @admin.display(description="next timed scan")
    def next_scan(self, source: Source) -> str:
        due = next_rescans().get(source.pk)
        return _local_time(due) if due else "None"

    def rescan(self, source: Source) -> str:
        # The templates put the form, with its CSRF token, outside the one around this button.
        return format_html(
            '<button class="button" form="rescan" formaction="{}" aria-label="Rescan {}">'
            "Rescan</button>",
            reverse("admin:imagesearch_source_rescan", args=[source.pk]),
            source,
        )

    def save_model(self, request: HttpRequest, obj: Source, form: Any, change: bool) -> None:
        if "name" in form.changed_data:
            rename_source(obj, obj.name)
        if "places_from_gps" in form.changed_data:
            set_places(obj, obj.places_from_gps)
        if "include_pdfs" in form.changed_data:
            set_pdfs(obj, obj.include_pdfs)
        if "excluded" in form.changed_data:
            obj.save(update_fields=["excluded"])
            new = [each for each in obj.excluded if each not in form.initial["excluded"]]
            for pattern, count in count_excluded(obj, new).items():
                level = messages.INFO if count else messages.WARNING
                self.message_user(request, describe_exclusion(obj, pattern, count), level)
        if "excluded" in form.changed_data or (
            "include_pdfs" in form.changed_data and obj.include_pdfs
        ):
            start_rescan(obj)

    def add_view(
        self, request: HttpRequest, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        form = FolderForm(
            request.POST if request.method == "POST" else None, roots_for(request.user)
        )
        if form.is_valid():
            try:
                whole = {"": form.cleaned_data.pop("audience") or Audience.EVERYONE}
                return redirect(add_folder_from_web(**form.cleaned_data, restrictions=whole))
            except InvalidInputError as error:
                form.add_error("folder", str(error))
        roots = [shown(root) for root in form.roots]
        context = {"form": form, "roots": roots, "separator": os.pathsep}
        return render(self, request, "source/add.html", title="Add a folder", **context)

    def rescan_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.has_change_permission(request):
            raise PermissionDenied
        sources = Source.objects.filter(removed=False)
        return redirect(start_rescan(get_object_or_404(sources, pk=pk)))

    def delete_view(
        self, request: HttpRequest, object_id: str, extra_context: Any = None
    ) -> HttpResponse:
        """Confirm, then remove by a job. Django's own view would do it all in the request."""
        if not request.user.has_perms(["imagesearch.delete_source", "imagesearch.delete_image"]):
            raise PermissionDenied
        if not (source := self.get_object(request, unquote(object_id))):
            raise Http404
        if request.method == "POST":
            self.log_deletions(request, Source.objects.filter(pk=source.pk))
            return redirect(start_job(RemoveSourceJob.name, removal_arguments(source)))
        with_work = count_with_work(source)
        context = {"source": source, "work": with_work and describe_work(source, with_work)}
        return render(self, request, "source/remove.html", title=f"Remove {source}", **context)


def _local_time(moment: datetime) -> str:
    return formats.date_format(timezone.localtime(moment), "DATETIME_FORMAT")


def _note_on(job: Job) -> str:
    if job.state != Job.State.DONE:
        return job.get_state_display()
    if warnings := job.warnings.count():
        return f"{warnings:,} warning{'s' * (warnings != 1)}"
    return f"{skipped:,} skipped" if (skipped := job.skipped.count()) else ""


def _link_to(model: str, source: Source, number: int) -> str:
    url = reverse(f"admin:imagesearch_{model}_changelist")
    return format_html('<a href="{}?source__id__exact={}">{}</a>', url, source.pk, f"{number:,}")
