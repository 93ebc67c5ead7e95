"""Routes of the picture pages. Include them at the root: `home` is outside the namespace."""

from django.urls import URLPattern, URLResolver, include, path, re_path

from imagesearch.views import detail, downloads, facets, files, home, painting, results

pages: list[URLPattern | URLResolver] = [
    path("search/", results.results, name="search"),
    path("palette/", results.results, {"editor": True}, name="palette"),
    path("paint/", results.results, {"canvas": True}, name="paint"),
    path("paint/from/", painting.paint_from, name="paint_from"),
    path("search/facets/", facets.facets, name="facets"),
    path("search/suggestions/", facets.suggestions, name="suggestions"),
    path("upload/", home.upload, name="upload"),
    path("uploads/<slug:token>/", files.uploaded, name="uploaded"),
    path("images/<int:key>/", detail.detail, name="detail"),
    path("images/<int:key>/preview/<slug:rendition>/", files.preview, name="preview"),
    # A thumbnail's address is its name in storage.
    re_path(
        r"^(?P<name>thumbnails/[0-9a-f]{2}/[0-9a-f]{1,64}\.(?:jpg|webp))\Z",
        files.thumbnail,
        name="thumbnail",
    ),
    path("selection/zip/", downloads.selection_zip, name="selection-zip"),
    path("images/<int:key>/original/", downloads.original, name="original"),
    path("images/<int:key>/raw/", downloads.original, {"raw": True}, name="raw"),
    re_path(r"^palette\.(?P<suffix>css|gpl|ase)\Z", downloads.palette_file, name="export-palette"),
    path("sidecars/", downloads.export_edits, name="export_edits"),
    path("sidecars.zip", downloads.sidecars_zip, name="sidecars"),
    path("add/", include("imagesearch.adding.urls")),
    path("", include("imagesearch.boards.urls")),
    path("", include("imagesearch.duplicates.urls")),
    path("", include("imagesearch.editing.urls")),
]

urlpatterns = [
    path("", home.home, name="home"),
    path("", include((pages, "imagesearch"))),
]
