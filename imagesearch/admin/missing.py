"""The pictures whose files are gone, with the work that they carry and a way to discard them."""

from typing import TYPE_CHECKING, Any

from django import forms
from django.contrib import admin
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.db.models import BooleanField, ExpressionWrapper, QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils import formats, timezone
from django.utils.html import format_html

from imagesearch.admin.base import STYLES, render, thumbnail
from imagesearch.library import layers, missing
from imagesearch.library.exclusions import Exclusions
from imagesearch.library.inheritance import forecast
from imagesearch.library.stand_ins import CARRIES_WORK
from imagesearch.models import Image, MissingImage
from imagesearch.paths import to_readable
from sparsesearch.django.admin import WithoutForms

if TYPE_CHECKING:
    ModelAdmin = admin.ModelAdmin[MissingImage]
else:
    ModelAdmin = admin.ModelAdmin


class _Confirmation(forms.Form):
    asked_at = forms.DateTimeField()


class WorkFilter(admin.SimpleListFilter):
    title = parameter_name = "work"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("only", "Only here"), ("inherited", "Shown by a copy"), ("none", "None")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any] | None:
        return {
            "only": queryset.filter(has_work=True, stand_in=None),
            "inherited": queryset.filter(stand_in__isnull=False),
            "none": queryset.filter(has_work=False, stand_in=None),
        }.get(self.value() or "")


@admin.register(MissingImage)
class MissingImageAdmin(WithoutForms, ModelAdmin):
    actions = ["discard"]
    list_display = ["small_picture", "label", "work", "since"]
    list_display_links = None
    list_filter = [WorkFilter, "source"]
    list_per_page = 50
    search_fields = ["path", "title", "caption", "keywords"]
    show_facets = admin.ShowFacets.NEVER

    class Media:
        css = STYLES

    def get_queryset(self, request: HttpRequest) -> QuerySet[MissingImage]:
        has_work = ExpressionWrapper(CARRIES_WORK, BooleanField())
        rows = MissingImage.objects.annotate(has_work=has_work).defer("soft", "hard", "palette")
        rows = rows.select_related("source", "stand_in").defer("source__folders")
        return rows.prefetch_related("board_items").order_by("-has_work", "-missing_since", "pk")

    def get_action_choices(self, request: HttpRequest, default_choices: Any = None) -> Any:
        """Offer Discard alone, so that it is chosen already."""
        return super().get_action_choices(request, [])

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> None:
        """Find nothing, since missing pictures have only their list."""

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        context = {"title": "Missing pictures", "days": missing.KEEP_WITHOUT_WORK.days}
        return super().changelist_view(request, context)

    @admin.display(description="picture")
    def small_picture(self, image: Image) -> str:
        return thumbnail(image, "small-picture")

    @admin.display(description="title and last path", ordering="path")
    def label(self, image: Image) -> str:
        path = f"{image.source}/{to_readable(image.path)}"
        if not image.title:
            path = path.rpartition("/")[0]
        if image.path in Exclusions(image.source.excluded):
            path += " (excluded)"
        return format_html('{} <span class="aside">{}</span>', image, path)

    def work(self, image: Any) -> str:
        edits = layers.layer(image, layers.EDIT)
        fields = ", ".join(str(getattr(Image, name).field.verbose_name) for name in edits)
        parts = [f"Edited: {fields}."] if edits else []
        if boards := len(image.board_items.all()):
            parts.append(f"On {boards:,} board{pluralize(boards)}.")
        if image.has_work and not parts:
            parts.append("Decisions about it.")
        work = " ".join(parts) or "None"
        if image.stand_in is None or image.stand_in.missing_since:
            return work
        url = reverse("imagesearch:detail", args=[image.stand_in_id])
        link = format_html('Shown by <a href="{}">{}</a>', url, image.stand_in.name)
        return format_html('{} <span class="aside">{}</span>', work, link) if parts else link

    @admin.display(description="missing since", ordering="missing_since")
    def since(self, image: Any) -> str:
        since = timezone.localtime(image.missing_since)
        end = formats.date_format(since + missing.KEEP_WITHOUT_WORK)
        note = "Stays until discarded" if image.has_work else f"Goes on {end}"
        return format_html('{} <span class="aside">{}</span>', formats.date_format(since), note)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.admin_site.get_model_admin(Image).has_view_permission(request)

    def has_discard_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("imagesearch.delete_image")

    @admin.action(description="Discard", permissions=["discard"])
    def discard(self, request: HttpRequest, queryset: QuerySet[Any]) -> HttpResponse | None:
        # Not "all of them" again: a scan may have found more missing since the question was put.
        if (answer := _Confirmation(request.POST)).is_valid():
            chosen = queryset.filter(missing_since__lte=answer.cleaned_data["asked_at"])
            count = missing.discard(list(chosen.values_list("pk", flat=True)))
            self.message_user(request, f"Discarded {count:,} picture{pluralize(count)}.")
            return None
        return render(
            self,
            request,
            "missingimage/discard.html",
            title="Discard missing pictures",
            count=queryset.count(),
            forecast=forecast(queryset),
            selected=request.POST.getlist(ACTION_CHECKBOX_NAME),
            select_across=request.POST.get("select_across", "0"),
            asked_at=timezone.now().isoformat(),
        )
