"""Files that scans leave out, and the way to bring them back."""

from typing import TYPE_CHECKING, Any

from django.contrib import admin
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html

from imagesearch.admin.base import STYLES
from imagesearch.admin.sources import start_rescan
from imagesearch.models import LeftOutFile, Source
from sparsesearch.django.admin import WithoutForms

if TYPE_CHECKING:
    ModelAdmin = admin.ModelAdmin[LeftOutFile]
else:
    ModelAdmin = admin.ModelAdmin


@admin.register(LeftOutFile)
class LeftOutFileAdmin(WithoutForms, ModelAdmin):
    actions = ["try_again"]
    list_display = ["__str__", "source", "why"]
    list_display_links = None
    list_filter = ["reason", "source"]
    list_select_related = ["source"]
    ordering = ["-reason", "path"]
    search_fields = ["path"]

    class Media:
        css = STYLES

    @admin.display(ordering="reason")
    def why(self, file: LeftOutFile) -> str:
        return format_html(
            '{} <span class="aside">{}</span>', file.get_reason_display(), file.cause
        )

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": "Files left out of the library"})

    def has_rescan_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("imagesearch.change_source")

    @admin.action(description="Try to add the selected files again", permissions=["rescan"])
    @transaction.atomic
    def try_again(self, request: HttpRequest, queryset: QuerySet[LeftOutFile]) -> HttpResponse:
        jobs = []
        for source in Source.objects.filter(pk__in=queryset.values("source")):
            files = queryset.filter(source=source)
            jobs.append(start_rescan(source, sorted(files.values_list("path", flat=True))))
            files.delete()
        return redirect(jobs[0] if len(jobs) == 1 else "admin:sparsesearch_job_changelist")
