"""What the fragments for downloads, boards and palette files need to know."""

from typing import Any

from django import template
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest
from django.utils.crypto import salted_hmac

from imagesearch.boards.removals import JUST_REMOVED
from imagesearch.downloads import originals
from imagesearch.ids import MAX_SELECTION
from imagesearch.models import Image
from imagesearch.models.boards import (
    MAX_DESCRIPTION_LENGTH,
    MAX_NAME_LENGTH,
    MAX_NOTE_LENGTH,
    Board,
    BoardItem,
    BoardRemoval,
)
from imagesearch.palette.export import USES
from imagesearch.palette.parse import Palette, format_palette
from imagesearch.search.parameters import MAX_EXAMPLES

register = template.Library()
register.filter(originals.may_download)
register.filter(originals.originals_of)


@register.filter
def login_mark(request: HttpRequest) -> str:
    """Get a word that differs each time someone logs in, and is empty for a visitor."""
    if not request.user.is_authenticated:
        return ""
    return salted_hmac("login mark", request.session.session_key or "").hexdigest()[:12]


@register.simple_tag
def board_limits() -> dict[str, int]:
    return {
        "name": MAX_NAME_LENGTH,
        "description": MAX_DESCRIPTION_LENGTH,
        "note": MAX_NOTE_LENGTH,
        "selection": MAX_SELECTION,
        "examples": MAX_EXAMPLES,
    }


@register.simple_tag
def own_boards(request: HttpRequest, image: Image | None = None) -> QuerySet[Board, Any]:
    """Given a picture, each board says whether it `has_image`."""
    boards = Board.objects.filter(owner=request.user.pk)
    if image is None:
        return boards
    items = BoardItem.objects.filter(
        Q(image=image) | Q(image__stand_in=image), board=OuterRef("pk")
    )
    return boards.annotate(has_image=Exists(items))


@register.simple_tag
def just_removed(request: HttpRequest) -> BoardRemoval | None:
    """Get the removal that led to this page, once."""
    key = request.session.pop(JUST_REMOVED, None)
    return BoardRemoval.objects.defer("items").filter(pk=key).first() if key else None


@register.inclusion_tag("imagesearch/boards/_palette_files.html")
def palette_files(palette: Palette) -> dict[str, Any]:
    return {"files": USES, "colours": format_palette(palette)}
