from django.urls import path

from dowsearch import views

app_name = "dowsearch"
urlpatterns = [
    path("", views.index, name="index"),
    path("matches.csv", views.download, name="download"),
]
