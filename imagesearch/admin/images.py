"""Browsing, uploading, editing and deleting pictures."""

from typing import TYPE_CHECKING, Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html

from imagesearch.admin.base import STYLES, render
from imagesearch.admin.forms import ImageForm, UploadForm
from imagesearch.ingest import delete_images
from imagesearch.ingest.credits import FIELDS
from imagesearch.ingest.uploads import start_upload
from imagesearch.matching import pictures_changed
from imagesearch.models import Image, Source
from imagesearch.paths import to_readable

if TYPE_CHECKING:
    ModelAdmin = admin.ModelAdmin[Image]
else:
    ModelAdmin = admin.ModelAdmin


@admin.register(Image)
class ImageAdmin(ModelAdmin):
    form = ImageForm
    list_display = ["small_picture", "label", "author", "source", "pixels"]
    list_display_links = ["small_picture", "label"]
    list_filter = ["source"]
    list_per_page = 50
    list_select_related = ["source"]
    ordering = ["-pk"]
    search_fields = ["name", "title", "caption", "author"]
    show_facets = admin.ShowFacets.NEVER
    fields = ["picture", *FIELDS, "source", "file", "pixels", "added_at"]
    readonly_fields = ["picture", "source", "file", "pixels", "added_at"]

    class Media:
        css = STYLES

    def view_on_site(self, image: Image) -> str:
        return reverse("imagesearch:detail", args=[image.pk])

    @admin.display(description="picture")
    def small_picture(self, image: Image) -> str:
        return _thumbnail(image, "small-picture")

    def picture(self, image: Image) -> str:
        return _thumbnail(image, "large-picture")

    @admin.display(description="title and file name", ordering="name")
    def label(self, image: Image) -> str:
        return format_html('{} <span class="aside">{}</span>', image, image.title and image.name)

    def pixels(self, image: Image) -> str:
        return f"{image.width:,}\xa0×\xa0{image.height:,}"

    def file(self, image: Image) -> str:
        return image.name if image.source.kind == Source.Kind.UPLOADS else to_readable(image.path)

    def add_view(
        self, request: HttpRequest, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
        if form.is_valid():
            return redirect(start_upload(form.cleaned_data["pictures"]))
        return render(self, request, "image/upload.html", title="Upload pictures", form=form)

    def save_model(self, request: HttpRequest, obj: Image, form: Any, change: bool) -> None:
        if form.changed_data:
            # Only these fields: a scan may have updated the others since the row was read.
            changes = {field: getattr(obj, field) for field in form.changed_data}
            Image.objects.filter(pk=obj.pk).update(edited=True, **changes)
            pictures_changed([obj.pk])

    def delete_model(self, request: HttpRequest, obj: Image) -> None:
        delete_images([obj.pk])

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Image]) -> None:
        delete_images(queryset.values_list("pk", flat=True))


def _thumbnail(image: Image, style: str) -> str:
    url = reverse("imagesearch:thumbnail", args=[image.thumbnail])
    return format_html('<img class="{}" src="{}" alt="{}" loading="lazy">', style, url, image)
