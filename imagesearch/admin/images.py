"""Browsing, uploading, editing and deleting pictures."""

import json
from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, Any, TypeVar

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import URLPattern, reverse
from django.utils.html import format_html, format_html_join

from imagesearch.adding.uploading import uploader_context
from imagesearch.admin.base import STYLES, render, thumbnail
from imagesearch.admin.forms import ImageForm, UploadForm
from imagesearch.admin.pretrained import model_urls
from imagesearch.editing import bulk
from imagesearch.ingest.uploads import start_upload
from imagesearch.library import layers
from imagesearch.library.deleting import delete_images
from imagesearch.library.inheritance import forecast
from imagesearch.models import Image, Source
from imagesearch.paths import to_readable
from sparsesearch.django.scripts import is_from_script

Answer = TypeVar("Answer")

if TYPE_CHECKING:
    ModelAdmin = admin.ModelAdmin[Image]
else:
    ModelAdmin = admin.ModelAdmin

_FILE_FIELDS = ("source", "file", "pixels", "added_at")


@admin.register(Image)
class ImageAdmin(ModelAdmin):
    form = ImageForm
    list_display = ["small_picture", "label", "colours", "author", "taken", "source"]
    list_display_links = ["small_picture", "label"]
    list_filter = ["source"]
    list_per_page = 50
    ordering = ["-pk"]
    search_fields = [
        "name",
        "path",
        "title",
        "caption",
        "author",
        "keywords",
        "camera",
        "identifier",
    ]
    show_facets = admin.ShowFacets.NEVER
    readonly_fields = ["picture", "colours", "taken", "keyword_list", *_FILE_FIELDS]

    class Media:
        css = STYLES

    def get_urls(self) -> list[URLPattern]:
        return [*model_urls(self), *super().get_urls()]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Image]:
        return super().get_queryset(request).select_related("source").defer("source__folders")

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Image], search_term: str
    ) -> tuple[QuerySet[Image], bool]:
        found, may_repeat = super().get_search_results(request, queryset, search_term)
        if not search_term.isascii():
            # SQLite holds the keywords as JSON text, in which "é" is an escape.
            found |= queryset.filter(keywords__icontains=json.dumps(search_term.strip())[1:-1])
        return found, may_repeat

    def get_fields(self, request: HttpRequest, obj: Image | None = None) -> list[Any]:
        fields = list(layers.FIELDS)
        if not self.has_change_permission(request):
            # Django would show the capture time in the viewer's zone, and keywords as JSON.
            plain = {"taken_at": "taken", "keywords": "keyword_list"}
            fields = [plain.get(field, field) for field in fields]
        elif obj and obj.edited:
            fields.append("forget_edits")
        return ["picture", "colours", *fields, *_FILE_FIELDS]

    def view_on_site(self, image: Image) -> str:
        return reverse("imagesearch:detail", args=[image.pk])

    @admin.display(description="picture")
    def small_picture(self, image: Image) -> str:
        return thumbnail(image, "small-picture")

    def picture(self, image: Image) -> str:
        return thumbnail(image, "large-picture")

    @admin.display(description="title and file name", ordering="name")
    def label(self, image: Image) -> str:
        return format_html('{} <span class="aside">{}</span>', image, image.title and image.name)

    def colours(self, image: Image) -> str:
        starts = accumulate((share for _, share in image.palette), initial=0.0)
        bands = format_html_join(
            "",
            '<rect x="{}" width="1" height="1" fill="{}"><title>{}</title></rect>',
            ((x, code, code) for x, (code, _) in zip(starts, image.palette, strict=False)),
        )
        return format_html(
            '<svg class="palette" viewBox="0 0 1 1" preserveAspectRatio="none">{}</svg>', bands
        )

    def pixels(self, image: Image) -> str:
        return f"{image.width:,}\xa0×\xa0{image.height:,}"

    @admin.display(ordering="taken_at")
    def taken(self, image: Image) -> str:
        return image.date_text or (image.taken_at.date().isoformat() if image.taken_at else "")

    @admin.display(description="keywords")
    def keyword_list(self, image: Image) -> str:
        return "; ".join(image.keywords)

    def file(self, image: Image) -> str:
        path = image.name if image.source.kind == Source.Kind.UPLOADS else to_readable(image.path)
        return f"{path}, with {image.raw_name}" if image.raw_path else path

    def add_view(
        self, request: HttpRequest, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
        if form.is_valid():
            job = start_upload(form.cleaned_data["pictures"], request.POST.getlist("folders"))
            return JsonResponse({"job": job.pk}) if is_from_script(request) else redirect(job)
        context = {"title": "Upload pictures", "form": form, "uploader": uploader_context()}
        return render(self, request, "image/upload.html", **context)

    def save_model(self, request: HttpRequest, obj: Image, form: Any, change: bool) -> None:
        if asked := form.change():
            bulk.edit_now(request.user.pk, [obj.pk], asked)

    def get_deleted_objects(
        self, objs: Sequence[Image] | QuerySet[Image], request: HttpRequest
    ) -> tuple[list[Any], dict[str, int], set[str], list[str]]:
        """List only the pictures. Rows that describe them go too, and need no more permission."""
        names = [str(image) for image in objs]
        return names, {str(self.opts.verbose_name_plural): len(names)}, set(), []

    def delete_view(
        self, request: HttpRequest, object_id: str, extra_context: Any = None
    ) -> HttpResponse:
        return _with_forecast(super().delete_view(request, object_id, extra_context))

    def response_action(self, *args: Any, **kwargs: Any) -> HttpResponse | None:
        return _with_forecast(super().response_action(*args, **kwargs))

    def delete_model(self, request: HttpRequest, obj: Image) -> None:
        delete_images([obj.pk])

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Image]) -> None:
        delete_images(list(queryset.values_list("pk", flat=True)))


def _with_forecast(response: Answer) -> Answer:
    """Tell a page that confirms a deletion what would become of the pictures' work."""
    if context := getattr(response, "context_data", None):
        one = context.get("object")
        leaving = Image.objects.filter(pk=one.pk) if one else context["queryset"]
        context["forecast"] = forecast(leaving)
    return response
