"""What the picture admin's pages have in common."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.html import format_html

from imagesearch.models import Image

STYLES = {"all": ["admin-pictures/admin.css"]}


def render(
    model_admin: "admin.ModelAdmin[Any]", request: HttpRequest, template: str, **context: Any
) -> TemplateResponse:
    return TemplateResponse(
        request,
        f"admin/imagesearch/{template}",
        {**model_admin.admin_site.each_context(request), "opts": model_admin.opts, **context},
    )


def thumbnail(image: Image, style: str) -> str:
    url = reverse("imagesearch:thumbnail", args=[image.thumbnail])
    return format_html('<img class="{}" src="{}" alt="{}" loading="lazy">', style, url, image)
