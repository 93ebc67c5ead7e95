"""The JSON API for pictures: routes and schemas."""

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
    "get_image",
    "get_palette",
    "list_images",
    "list_sources",
    "router",
    "search_by_upload",
    "search_images",
]
