from django.urls import path

from imagesearch.adding import picker, progress

urlpatterns = [
    path("", picker.add_folder, name="add_folder"),
    path("progress/", progress.progress, name="add_progress"),
    path("remove-demo/", progress.remove_demo, name="remove_demo"),
]
