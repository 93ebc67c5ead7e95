"""Routes of the picture pages. Include them at the root: `home` is outside the namespace."""

from django.urls import include, path
from django.views.generic import TemplateView

page = TemplateView.as_view(template_name="base.html")

pages = [path("palette/", page, name="palette")]

urlpatterns = [
    path("", page, name="home"),
    path("", include((pages, "imagesearch"))),
]
