"""Routes of boards and share links, included in the `imagesearch` namespace."""

from django.urls import include, path, re_path

from imagesearch.boards import downloads, shared, sharing, sheet, views

_SUFFIX = r"(?P<suffix>css|gpl|ase)\Z"

# Open to anyone who has the token, even on a private site.
shared_pages = [
    path("", shared.board, name="board"),
    path("zip/", shared.web_zip, name="zip"),
    path("originals/", shared.originals_zip, name="originals"),
    re_path(rf"^palette\.{_SUFFIX}", shared.palette_file, {"kept": False}, name="palette"),
    re_path(rf"^kept-palette\.{_SUFFIX}", shared.palette_file, {"kept": True}, name="kept-palette"),
    path("<int:key>/", shared.picture, name="picture"),
    path("<int:key>/thumbnail/", shared.thumbnail, name="thumbnail"),
    path("<int:key>/preview/", shared.preview, name="preview"),
    path("<int:key>/original/", shared.original, name="original"),
]

urlpatterns = [
    path("boards/", views.board_list, name="boards"),
    path("boards/add/", views.add, name="board-add"),
    path("boards/<int:key>/", views.board_page, name="board"),
    path("boards/<int:key>/move/", views.move, name="board-move"),
    path("boards/<int:key>/note/", views.note, name="board-note"),
    path("boards/<int:key>/sheet/", sheet.contact_sheet, name="board-sheet"),
    path("boards/<int:key>/share/", sharing.share, name="board-share"),
    path("boards/<int:key>/share/revoke/", sharing.revoke, name="board-revoke"),
    path("boards/<int:key>/remove/", views.remove, name="board-remove"),
    path("boards/<int:key>/remove/<int:removal>/undo/", views.undo_removal, name="board-undo"),
    path("boards/<int:key>/delete/", views.delete, name="board-delete"),
    path("boards/<int:key>/zip/", downloads.board_zip, name="board-zip"),
    path("shared/<slug:token>/", include((shared_pages, "shared"))),
]
