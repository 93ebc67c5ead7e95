"""The API's operations on pictures."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from ninja import File, Form, Query, Router, Status, UploadedFile
from ninja.decorators import decorate_view

from imagesearch.api import schemas, searching
from imagesearch.editing.bulk import update_index
from imagesearch.ingest.single_upload import add_upload
from imagesearch.library.deleting import delete_images
from imagesearch.models import COLLECTION, Image, Source
from sparsesearch.django.api.parameters import Page
from sparsesearch.django.indexes import live_index
from sparsesearch.errors import SparseSearchError

router = Router(tags=["Pictures"])

View = Callable[..., HttpResponse]


def fields_in_url_or_form(view: View) -> View:
    """Makes `?k=5` and the form field `k` mean the same, so neither is silently ignored."""

    @wraps(view)
    def merge(request: HttpRequest, **arguments: Any) -> HttpResponse:
        fields = QueryDict(mutable=True)
        fields.update(request.GET)
        fields.update(request.POST)
        request.GET = request.POST = fields  # type: ignore[assignment]
        return view(request, **arguments)

    return merge


# `SearchRequest` reads the parameters, so that the page and the command read them alike.
_SEARCH: dict[str, Any] = {"auth": None, "response": schemas.SearchResults}


@router.post(
    "/images/search",
    summary="Search by a picture",
    openapi_extra=searching.schema(upload=True),
    **_SEARCH,
)
@decorate_view(fields_in_url_or_form)
def search_by_upload(request: HttpRequest, image: File[UploadedFile]) -> dict[str, Any]:
    """The picture is not kept. The parameters may also be sent as form fields."""
    return searching.answer(request, image)


@router.get(
    "/images/search",
    summary="Search by a stored picture, a palette, a description, words or filters",
    openapi_extra=searching.schema(upload=False),
    **_SEARCH,
)
def search_images(request: HttpRequest) -> dict[str, Any]:
    """Give `image`, `like`, `colors` or `describe`, with or without `text`; or `text` alone.
    Filters narrow any of these, and filters alone list pictures, newest first.
    """
    return searching.answer(request)


@router.get("/images", auth=None, response=schemas.Pictures, summary="List the pictures")
def list_images(request: HttpRequest, page: Query[Page]) -> dict[str, Any]:
    """Hidden duplicates are listed only for a key or a staff login."""
    sees_all = searching.has_key(request) or getattr(request.user, "is_staff", False)
    rows = Image.objects.all() if sees_all else Image.objects.shown()
    images, has_more = page.of(rows.defer("soft", "hard", "palette", "layers"))
    return {"results": images, "has_more": has_more}


@router.post("/images", response={201: schemas.PictureDetail}, summary="Add a picture")
@decorate_view(fields_in_url_or_form)
def add_image(
    request: HttpRequest, image: File[UploadedFile], credits: Form[schemas.Credits]
) -> "Status[Image]":
    """Sending the same file again updates that picture, so a retry is safe."""
    with suppress(SparseSearchError):
        live_index(COLLECTION)  # Creates the index if this is the first picture.
    added = add_upload(image, image.name or "", **credits.for_ingest())
    update_index()
    return Status(201, added)


@router.get("/images/{int:id}", auth=None, response=schemas.PictureDetail, summary="Get a picture")
def get_image(request: HttpRequest, id: int) -> Image:
    return _find(id)


@router.delete("/images/{int:id}", response={204: None}, summary="Delete a picture")
def delete_image(request: HttpRequest, id: int) -> "Status[None]":
    """An original in a folder is not touched, and later scans leave it out."""
    delete_images([_find(id).pk])
    update_index()
    return Status(204, None)


@router.get(
    "/images/{int:id}/palette", auth=None, response=schemas.Palette, summary="Get its main colours"
)
def get_palette(request: HttpRequest, id: int) -> Image:
    return _find(id)


@router.get(
    "/sources",
    auth=None,
    response=schemas.PictureSources,
    summary="List sources and folders to filter by",
)
def list_sources(request: HttpRequest, page: Query[Page]) -> dict[str, Any]:
    sources, has_more = page.of(Source.objects.filter(removed=False))
    return {"results": sources, "has_more": has_more}


def _find(key: int) -> Image:
    if image := Image.objects.filter(pk=key).first():
        return image
    raise Http404(f"There is no image {key}.")
