"""Lets the site's administrators see which boards are shared, and revoke their links."""

from typing import TYPE_CHECKING, Any

from django.contrib import admin
from django.http import HttpRequest

from imagesearch.models.boards import ShareLink

if TYPE_CHECKING:
    ModelAdmin = admin.ModelAdmin[ShareLink]
else:
    ModelAdmin = admin.ModelAdmin


@admin.register(ShareLink)
class ShareLinkAdmin(ModelAdmin):
    # Without the token: a board and its notes are for its owner to show.
    fields = list_display = ("board", "owner", "ends_at", "allows_originals")
    list_display_links = None
    list_select_related = ["board__owner"]
    view_on_site = False

    def owner(self, link: ShareLink) -> str:
        return link.board.owner.get_username()

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
