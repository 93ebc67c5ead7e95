"""The site's own pages for adding pictures: a folder picker, uploads and live progress."""

from imagesearch.adding.permissions import invites, may_add

__all__ = ["invites", "may_add"]
