import re
from typing import TYPE_CHECKING, Any

from django.contrib import admin, messages
from django.contrib.admin.helpers import AdminForm
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html

from dowsearch.forms import DeleteDaysForm, ImportForm
from dowsearch.importing import import_prices, rescaling_summary
from dowsearch.models import Series
from dowsearch.prices.options import HELP
from dowsearch.series import all_series, clean_name, days_to_delete, delete_days, rescale_series
from dowsearch.splits import describe
from searchtables import MAX_BYTES
from sparsesearch.errors import InvalidInputError

if TYPE_CHECKING:
    ModelAdmin = admin.ModelAdmin[Series]
else:
    ModelAdmin = admin.ModelAdmin

_OPTIONS = ["replace", "rescale", *HELP]
_FLAGS = {f"--{name.replace('_', '-')}": name.replace("_", " ").capitalize() for name in _OPTIONS}


@admin.register(Series)
class SeriesAdmin(ModelAdmin):
    list_display = ["name", "rows", "first", "last", "updated", "links"]
    fields = readonly_fields = ("name", "rows", "first", "last", "updated", "links")
    search_fields = ["name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Series]:
        return super().get_queryset(request).defer("days", "closes")

    def has_change_permission(self, request: HttpRequest, obj: Series | None = None) -> bool:
        # A series has no edit form: it changes by importing a file.
        return obj is None and super().has_change_permission(request)

    @admin.display(description="Go to")
    def links(self, series: Series) -> str:
        query = {"series": series.name}
        links = format_html(
            '<a href="{}">Search</a> · <a href="{}">Update from a file</a> · '
            '<a href="{}">Delete days</a>',
            reverse("dowsearch:index", query=query),
            reverse("admin:dowsearch_series_add", query=query),
            reverse("admin:dowsearch_series_delete_days", args=[series.pk]),
        )
        if series.splits:
            address = reverse("admin:dowsearch_series_rescale", args=[series.pk])
            return format_html('{} · <a href="{}"><b>Rescale after a split</b></a>', links, address)
        return links

    def get_urls(self) -> list[URLPattern]:
        delete, rescale = map(
            self.admin_site.admin_view, [self.delete_days_view, self.rescale_view]
        )
        return [
            path("<int:key>/delete-days/", delete, name="dowsearch_series_delete_days"),
            path("<int:key>/rescale/", rescale, name="dowsearch_series_rescale"),
            *super().get_urls(),
        ]

    def rescale_view(self, request: HttpRequest, key: int) -> HttpResponse:
        """A GET shows the series' splits, and a POST rescales the closes before them."""
        if not self.has_change_permission(request):
            raise PermissionDenied
        series = get_object_or_404(Series, pk=key)
        if request.method == "POST":
            if splits := rescale_series(series).rescaled:
                summary = rescaling_summary(splits)
                self.log_change(request, series, summary)
                messages.success(request, f"{series.name}: {summary}")
            return redirect(self._landing_page(request))
        context = self.admin_site.each_context(request) | {
            "title": f"Rescale {series.name}",
            "opts": self.opts,
            "series": series,
            "splits": [describe(*split) for split in series.splits.items()],
        }
        return TemplateResponse(request, "admin/dowsearch/rescale.html", context)

    def delete_days_view(self, request: HttpRequest, key: int) -> HttpResponse:
        """A GET shows what a range holds, and a POST of the same range deletes it."""
        if not self.has_delete_permission(request):
            raise PermissionDenied
        series = get_object_or_404(Series, pk=key)
        form = DeleteDaysForm(request.POST or request.GET or None)
        doomed = {}
        if form.is_valid():
            try:
                positions = days_to_delete(series, *form.period())
                first, last = map(series.history.date, positions[[0, -1]].tolist())
                doomed = {"count": len(positions), "first": first, "last": last}
                if request.method == "POST":
                    delete_days(series, first, last)
                    summary = (
                        f"Deleted the closes from {first} to {last}, {len(positions):,} in all."
                    )
                    self.log_change(request, series, summary)
                    messages.success(request, f"{series.name}: {summary}")
                    return redirect(self._landing_page(request))
            except InvalidInputError as error:
                form.add_error(None, str(error))
        context = self.admin_site.each_context(request) | {
            "title": f"Delete days of {series.name}",
            "opts": self.opts,
            "adminform": AdminForm(form, [(None, {"fields": ["first", "last"]})], {}),  # type: ignore[arg-type]
            "series": series,
            "doomed": doomed,
        }
        return TemplateResponse(request, "admin/dowsearch/delete_days.html", context)

    def _landing_page(self, request: HttpRequest) -> str:
        may_list = self.has_view_permission(request)
        return reverse("admin:dowsearch_series_changelist" if may_list else "admin:index")

    def add_view(
        self, request: HttpRequest, form_url: str = "", extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        if not (self.has_add_permission(request) or self.has_change_permission(request)):
            raise PermissionDenied
        if request.method != "POST":
            return self._form_page(request, ImportForm(initial=request.GET.dict()))
        form = ImportForm(request.POST, request.FILES)
        if form.is_valid():
            try:
                self._import(request, form)
            except InvalidInputError as error:
                form.add_error(None, f"{_for_form(str(error))} Nothing was imported.")
            else:
                if form.cleaned_data["dry_run"]:
                    return self._form_page(request, form)
                return redirect(self._landing_page(request))
        return self._form_page(request, form)

    def _import(self, request: HttpRequest, form: ImportForm) -> None:
        upload, name = form.cleaned_data["file"], clean_name(form.cleaned_data["series"])
        exists = any(series.key == name.casefold() for series in all_series())
        if not (self.has_change_permission if exists else self.has_add_permission)(request):
            raise InvalidInputError(f"You may not {'change' if exists else 'add'} a series.")
        flags = {flag: form.cleaned_data[flag] for flag in ("replace", "rescale", "dry_run")}
        data = upload.read(MAX_BYTES + 1)
        report = import_prices(data, upload.name, name, form.read_options(), **flags)
        summary = " ".join(report.lines())
        if not report.dry_run:
            (self.log_change if exists else self.log_addition)(request, report.series, summary)
        messages.success(request, summary)
        for note in report.notes:
            messages.warning(request, _for_form(note))

    def _form_page(self, request: HttpRequest, form: ImportForm) -> HttpResponse:
        # An option that is set is never out of sight.
        is_open = bool(form.errors) or any(form[name].value() for name in _OPTIONS)
        fieldsets: list[tuple[str | None, dict[str, Any]]] = [
            (None, {"fields": ["file", "series", "dry_run"]}),
            (
                "Needed only when a message asks for one",
                {"fields": _OPTIONS, "classes": [] if is_open else ["collapse"]},
            ),
        ]
        context = self.admin_site.each_context(request) | {
            "title": "Import prices",
            "opts": self.opts,
            "adminform": AdminForm(form, fieldsets, {}),  # type: ignore[arg-type]
            "all_series": all_series(),
            "landing_page": self._landing_page(request),
        }
        return TemplateResponse(request, "admin/dowsearch/import.html", context)


def _for_form(message: str) -> str:
    """Name the form's fields where a message names the command's flags."""
    named = re.sub("|".join(_FLAGS), lambda flag: f"“{_FLAGS[flag[0]]}”", message)
    return named.removesuffix(".") + "."
