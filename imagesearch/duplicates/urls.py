"""Routes of the duplicates page, included in the `imagesearch` namespace."""

from django.urls import path

from imagesearch.duplicates import views

urlpatterns = [
    path("duplicates/", views.duplicates, name="duplicates"),
    path("duplicates.csv", views.export, name="duplicates-csv"),
    path("duplicates/identical/", views.accept_identical, name="duplicates-identical"),
    path("duplicates/preferred/", views.prefer, name="duplicates-prefer"),
    path("duplicates/hidden/<int:key>/show/", views.show_one, name="duplicates-show"),
    path("duplicates/<int:key>/", views.decide, name="duplicates-decide"),
    path("duplicates/<int:key>/compare/<int:other>/", views.compare, name="duplicates-compare"),
    path("duplicates/dismissed/<int:key>/undo/", views.undo, name="duplicates-undo"),
    path("duplicates/jobs/<int:key>/", views.progress, name="duplicates-progress"),
]
