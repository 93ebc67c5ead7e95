"""Routes of boards and downloads, included in the `imagesearch` namespace."""

from django.urls import path, re_path

from imagesearch.boards import downloads, views

urlpatterns = [
    path("boards/", views.board_list, name="boards"),
    path("boards/add/", views.add, name="board-add"),
    path("boards/<int:key>/", views.board_page, name="board"),
    path("boards/<int:key>/remove/", views.remove, name="board-remove"),
    path("boards/<int:key>/delete/", views.delete, name="board-delete"),
    path("boards/<int:key>/zip/", downloads.board_zip, name="board-zip"),
    path("selection/zip/", downloads.selection_zip, name="selection-zip"),
    path("images/<int:key>/original/", downloads.original, name="original"),
    path("images/<int:key>/raw/", downloads.original, {"raw": True}, name="raw"),
    re_path(r"^palette\.(?P<suffix>css|gpl|ase)\Z", downloads.palette_file, name="export-palette"),
]
