from django.conf import settings
from django.contrib import admin
from django.contrib.auth.views import LoginView, LogoutView
from django.templatetags.static import static
from django.urls import include, path
from django.views.generic import RedirectView, TemplateView

from searchsite import branding, errors
from searchsite.access.passwords import PasswordChangeView
from searchsite.api import api
from searchsite.explain.views import how_it_works
from searchsite.health import healthz

admin.site.site_header = admin.site.site_title = (
    settings.SPARSESEARCH_SITE_NAME or branding.DEFAULT_NAME
)
admin.site.index_title = "Administration"
admin.site.site_url = f"{settings.FORCE_SCRIPT_NAME or ''}/"  # The default drops this slash.

urlpatterns = [
    path("", include("imagesearch.urls")),
    path("how-it-works/", how_it_works, name="how-it-works"),
    path("api/v1/docs", TemplateView.as_view(template_name="api_docs.html"), name="api-docs"),
    path("api/v1/", api.urls),
    path("admin/", admin.site.urls),
    path("login/", LoginView.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("password/", PasswordChangeView.as_view(), name="password_change"),
    path("healthz", healthz, name="healthz"),
    path("logo", branding.logo, name="logo"),
    path("favicon.ico", RedirectView.as_view(url=static("favicon.svg")), name="favicon"),
]
if settings.SPARSESEARCH_DAYS:
    urlpatterns.append(path("days/", include("dowsearch.urls")))

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
