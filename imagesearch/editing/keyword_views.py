"""The library's keywords: listing them, renaming or merging one, and suggesting them."""

from django.contrib.auth.decorators import login_required, permission_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST, require_safe

from imagesearch.downloads.cells import join_keywords, split_keywords
from imagesearch.editing import PERMISSION, bulk
from imagesearch.editing.answers import for_editors
from imagesearch.editing.bulk_views import started
from imagesearch.editing.changes import Change
from imagesearch.metadata.values import MAX_KEYWORD_LENGTH
from imagesearch.models import Image
from imagesearch.search.facets import count_keywords
from imagesearch.search.suggestions import suggest
from imagesearch.tags import caseless
from sparsesearch.errors import InvalidInputError

KEYWORDS_A_PAGE = 120


@require_safe
@login_required
@permission_required(PERMISSION, raise_exception=True)
def keyword_list(request: HttpRequest) -> HttpResponse:
    wanted = request.GET.get("find", "")
    lists = Image.objects.shown().exclude(keywords=[]).values_list("keywords", flat=True)
    counted = count_keywords((keywords, 1) for keywords in lists.iterator())
    found = [entry for entry in counted if caseless(wanted) in caseless(entry[0])]
    found.sort(key=lambda entry: caseless(entry[0]))
    context = {
        "page": Paginator(found, KEYWORDS_A_PAGE).get_page(request.GET.get("page")),
        "wanted": wanted,
        "longest": MAX_KEYWORD_LENGTH,
    }
    return render(request, "imagesearch/editing/keywords.html", context)


@require_POST
@for_editors
def rename(request: HttpRequest) -> HttpResponse:
    """Rename a keyword on every picture, or merge it into another."""
    names = ("old_keyword", "new_keyword")
    change = Change.read({name: request.POST.get(name, "") for name in names})
    ids = bulk.pictures_with_keyword(change.old_keyword)
    if not ids:
        raise InvalidInputError(f"No picture has the keyword “{change.old_keyword}” any more.")
    return started(request, ids, change)


@require_safe
@for_editors
def suggestions(request: HttpRequest) -> HttpResponse:
    """Complete the last keyword of a list. Each `text` is the whole list with that choice."""
    typed = request.GET.get("text", "")
    *before, last = split_keywords(typed) or [""]
    is_open = typed.rstrip().endswith(last) and len(last) <= MAX_KEYWORD_LENGTH
    found = []
    for each in suggest(last) if is_open else []:
        # The word box also offers folders, and completes a phrase's last word alone.
        if not each.folder and len(each.text.split()) == len(each.label.split()):
            keywords = [*before, each.label]
            text = f"{', '.join(keywords)}, "
            if split_keywords(text) != keywords:
                text = f"{join_keywords(keywords)}; "
            found.append({"label": each.label, "detail": each.detail, "text": text})
    return JsonResponse({"suggestions": found})
