"""The large view of one picture, and saving a field of it."""

from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from imagesearch.downloads.cells import split_keywords
from imagesearch.editing.answers import for_editors
from imagesearch.editing.bulk import edit_now, update_index
from imagesearch.editing.changes import Change
from imagesearch.editing.states import state_of
from imagesearch.histogram import unpack
from imagesearch.models import Image
from sparsesearch.errors import InvalidInputError

FIELDS = ("title", "caption", "rating", "taken_at", "keywords")


@require_safe
@never_cache
def large_view(request: HttpRequest, key: int) -> HttpResponse:
    """Answer with the part of the large view that differs from picture to picture."""
    image = _find(key)
    context = {"image": image, "shares": unpack(image.soft)}
    return render(request, "imagesearch/editing/large_view.html", context)


@require_POST
@for_editors
def edit_picture(request: HttpRequest, key: int) -> HttpResponse:
    """Save the fields that are sent, and answer with the picture's description as it now is.

    Keywords are added and removed one by one, so that a page left open cannot wipe newer ones.
    """
    _find(key)
    batch = edit_now(request.user.pk, [key], _change(request.POST))
    update_index()
    state = state_of(batch)
    context = {"image": _find(key), "undo_url": state["undo_url"], "message": state["message"]}
    return render(request, "imagesearch/editing/_description.html", context)


def _change(form: QueryDict) -> Change:
    if "add_keywords" in form:
        return Change.read({"add_keywords": split_keywords(form.get("add_keywords", ""))})
    if "remove_keyword" in form:
        return Change.read({"remove_keywords": form.getlist("remove_keyword")})
    if form.get("reset") in FIELDS:
        return Change(reset=[form.get("reset", "")])
    if values := {name: form[name] for name in FIELDS if name in form and name != "keywords"}:
        return Change.read(values)
    raise InvalidInputError("Nothing was sent that can be edited.")


def _find(key: int) -> Image:
    if image := Image.objects.filter(pk=key).first():
        return image
    raise Http404("That picture is no longer in the library.")
