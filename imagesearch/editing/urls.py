from django.urls import path

from imagesearch.editing import bulk_views, keyword_views, picture_views

urlpatterns = [
    path("images/<int:key>/view/", picture_views.large_view, name="large-view"),
    path("images/<int:key>/edit/", picture_views.edit_picture, name="edit-picture"),
    path("search/ids/", bulk_views.result_ids, name="result-ids"),
    path("edits/", bulk_views.recent_edits, name="edits"),
    path("edits/start/", bulk_views.start, name="edit-start"),
    path("edits/<int:key>/", bulk_views.progress, name="edit-progress"),
    path("edits/<int:key>/undo/", bulk_views.undo, name="edit-undo"),
    path("keywords/", keyword_views.keyword_list, name="keywords"),
    path("keywords/rename/", keyword_views.rename, name="keyword-rename"),
    path("keywords/suggestions/", keyword_views.suggestions, name="keyword-suggestions"),
]
