from django.contrib import admin
from django.contrib.auth.views import LoginView, LogoutView
from django.http import HttpResponse
from django.templatetags.static import static
from django.urls import include, path
from django.views.generic import RedirectView

from searchsite import errors
from searchsite.explain.views import how_it_works

admin.site.site_header = admin.site.site_title = "sparsesearch"
admin.site.index_title = "Administration"

urlpatterns = [
    path("", include("imagesearch.urls")),
    path("days/", include("dowsearch.urls")),
    path("how-it-works/", how_it_works, name="how-it-works"),
    path("api/v1/docs", lambda r: HttpResponse(), name="api-docs"),
    path("admin/", admin.site.urls),
    path("login/", LoginView.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("healthz", lambda request: HttpResponse("ok"), name="healthz"),
    path("favicon.ico", RedirectView.as_view(url=static("favicon.svg")), name="favicon"),
]

handler400 = errors.bad_request
handler404 = errors.not_found
handler500 = errors.server_error
