"""What the fragments for downloads, boards and palette files need to know."""

from html import escape
from typing import Any
from urllib.parse import quote

from django import template
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest
from django.utils.safestring import SafeString

from imagesearch.boards import MAX_SELECTION, originals
from imagesearch.boards.like import MAX_EXAMPLES
from imagesearch.models import Image
from imagesearch.models.boards import MAX_NAME_LENGTH, Board, BoardItem
from imagesearch.palette.parse import Palette, format_palette
from imagesearch.views.links import url_of

register = template.Library()
register.filter(originals.may_download)
register.filter(originals.originals_of)

_PALETTE_FILES = (
    ("css", "CSS", "CSS custom properties"),
    ("gpl", "GPL", "For GIMP, Inkscape and Krita"),
    ("ase", "ASE", "For Photoshop, Illustrator and Affinity"),
)


@register.simple_tag
def board_limits() -> dict[str, int]:
    return {"name": MAX_NAME_LENGTH, "selection": MAX_SELECTION, "examples": MAX_EXAMPLES}


@register.simple_tag
def own_boards(request: HttpRequest, image: Image | None = None) -> QuerySet[Board, Any]:
    """Given a picture, each board says whether it `has_image`."""
    boards = Board.objects.filter(owner=request.user.pk)
    if image is None:
        return boards
    items = BoardItem.objects.filter(board=OuterRef("pk"), image=image)
    return boards.annotate(has_image=Exists(items))


@register.simple_tag
def palette_files(palette: Palette) -> SafeString:
    """A link for each format. Built as a string, since every results page has them."""
    query = "?colors=" + quote(format_palette(palette), safe=",:")
    url = escape(url_of("imagesearch:export-palette", "css").removesuffix("css"))
    links = "".join(
        f' <a href="{url}{suffix}{query}" title="{use}" aria-label="Save the palette as {label}" '
        f'rel="nofollow" download>{label}</a>'
        for suffix, label, use in _PALETTE_FILES
    )
    return SafeString(f'<p class="palette-files small muted">Save as{links}</p>')
