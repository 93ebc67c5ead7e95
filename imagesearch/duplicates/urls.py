"""Routes of the duplicates pages, included in the `imagesearch` namespace."""

from django.urls import URLPattern

urlpatterns: list[URLPattern] = []
