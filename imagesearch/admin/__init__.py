"""The admin pages for pictures. Importing the modules registers them."""

from imagesearch.admin import images, left_out, missing, share_links, sources

__all__ = ["images", "left_out", "missing", "share_links", "sources"]
