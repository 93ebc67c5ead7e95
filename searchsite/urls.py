from importlib.util import find_spec

from django.contrib import admin
from django.contrib.auth.views import LoginView, LogoutView
from django.http import HttpResponse
from django.urls import include, path

admin.site.site_header = admin.site.site_title = "sparsesearch"

urlpatterns = [
    path("healthz", lambda request: HttpResponse("ok")),
    path("login/", LoginView.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("admin/", admin.site.urls),
]
if find_spec("dowsearch.urls"):
    urlpatterns += [path("days/", include("dowsearch.urls"))]
else:
    urlpatterns += [path("days/", include(([path("", lambda r: HttpResponse(), name="index")], "dowsearch")))]
try:
    from searchsite.explain.views import how_it_works
except ImportError:
    how_it_works = lambda r: HttpResponse()
urlpatterns += [path("how-it-works/", how_it_works, name="how-it-works")]
if find_spec("imagesearch.views"):
    urlpatterns += [path("", include("imagesearch.urls"))]
else:
    urlpatterns += [path("", lambda r: HttpResponse(), name="home")]
urlpatterns += [path("api/v1/docs", lambda r: HttpResponse(), name="api-docs")]
