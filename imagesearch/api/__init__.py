"""The JSON API for pictures: routes and schemas."""

from imagesearch.api.edits import edit_image, edit_images
from imagesearch.api.routes import (
    add_image,
    delete_image,
    get_image,
    get_palette,
    list_images,
    list_sources,
    router,
    search_by_upload,
    search_images,
)

__all__ = [
    "add_image",
    "delete_image",
    "edit_image",
    "edit_images",
    "get_image",
    "get_palette",
    "list_images",
    "list_sources",
    "router",
    "search_by_upload",
    "search_images",
]
