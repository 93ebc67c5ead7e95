"""The API's operations on pictures."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from ninja import File, Form, Query, Router, Status, UploadedFile
from ninja.decorators import decorate_view

from imagesearch import ingest
from imagesearch.api import schemas
from imagesearch.features import Features, describe_untrusted, parse_region
from imagesearch.matching import get_way
from imagesearch.models import COLLECTION, Image, Source
from imagesearch.palette.parse import parse_palette
from imagesearch.search import MAX_RESULTS, search
from imagesearch.search.queries import make_query
from sparsesearch.django.api.parameters import Page
from sparsesearch.django.errors import outage
from sparsesearch.django.indexes import apply_changes, live_index
from sparsesearch.django.indexes.generations import pending_changes
from sparsesearch.errors import InvalidInputError, SparseSearchError

# A longer queue, as during an import, is left to the workers.
MOST_CHANGES_TO_WAIT_FOR = 100

ALIASES = {"color_weight": "colour_weight", "colours": "colors"}

router = Router(tags=["Pictures"])

View = Callable[..., HttpResponse]


def fields_in_url_or_form(view: View) -> View:
    """Makes `?k=5` and the form field `k` mean the same, so neither is silently ignored."""

    @wraps(view)
    def merge(request: HttpRequest, **arguments: Any) -> HttpResponse:
        fields = QueryDict(mutable=True)
        fields.update(request.GET)
        fields.update(request.POST)
        for alias, name in ALIASES.items():
            if alias in fields:
                fields.setlistdefault(name, fields.getlist(alias))
        request.GET = request.POST = fields  # type: ignore[assignment]
        return view(request, **arguments)

    return merge


@router.post(
    "/images/search", auth=None, response=schemas.SearchResults, summary="Search by a picture"
)
@decorate_view(fields_in_url_or_form)
def search_by_upload(
    request: HttpRequest, image: File[UploadedFile], parameters: Query[schemas.SearchParameters]
) -> dict[str, Any]:
    """The picture is not kept. The parameters may also be sent as form fields."""
    if not parameters.match:
        parameters.colors = ""  # Clients of release 1.0.0 may send it, and it had no effect.
    region = parse_region(parameters.region) if parameters.region else None
    return _search(describe_untrusted(image, image.name or "", region=region), parameters)


@router.get(
    "/images/search",
    auth=None,
    response=schemas.SearchResults,
    summary="Search by a stored picture, a palette, words or filters",
)
@decorate_view(fields_in_url_or_form)
def search_images(
    request: HttpRequest,
    asked: Query[schemas.QueryParameters],
    parameters: Query[schemas.SearchParameters],
) -> dict[str, Any]:
    """Give `image` or `colors`, with or without `text`; or `text` alone. Filters narrow any of
    these, and filters alone list pictures, newest first.
    """
    if asked.image and parameters.colors and not get_way(parameters.match).mixes_colour:
        raise InvalidInputError("Give image or colors, not both, unless match is subject.")
    if parameters.region and not asked.image:
        raise InvalidInputError("A region needs an image to be a part of.")
    if not (asked.image or parameters.colors or parameters.text or parameters.filters.narrows):
        raise InvalidInputError("Give image, colors or text, or a filter, or POST a picture.")
    return _search(_find(asked.image) if asked.image else None, parameters)


@router.get("/images", auth=None, response=schemas.Pictures, summary="List the pictures")
def list_images(request: HttpRequest, page: Query[Page]) -> dict[str, Any]:
    images, has_more = page.of(Image.objects.defer("soft", "hard", "palette", "layers"))
    return {"results": images, "has_more": has_more}


@router.post("/images", response={201: schemas.PictureDetail}, summary="Add a picture")
@decorate_view(fields_in_url_or_form)
def add_image(
    request: HttpRequest, image: File[UploadedFile], credits: Form[schemas.Credits]
) -> "Status[Image]":
    """Sending the same file again updates that picture, so a retry is safe."""
    with suppress(SparseSearchError):
        live_index(COLLECTION)  # Creates the index if this is the first picture.
    added = ingest.add_upload(image, image.name or "", **credits.for_ingest())
    _update_index()
    return Status(201, added)


@router.get("/images/{int:id}", auth=None, response=schemas.PictureDetail, summary="Get a picture")
def get_image(request: HttpRequest, id: int) -> Image:
    return _find(id)


@router.delete("/images/{int:id}", response={204: None}, summary="Delete a picture")
def delete_image(request: HttpRequest, id: int) -> "Status[None]":
    """An original in a folder is not touched, and later scans leave it out."""
    ingest.delete_images([_find(id).pk])
    _update_index()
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


def _search(
    picture: Features | Image | None, parameters: schemas.SearchParameters
) -> dict[str, Any]:
    try:
        query = make_query(
            picture,
            parse_palette(parameters.colors) if parameters.colors else None,
            region=parse_region(parameters.region) if parameters.region else None,
            colour_weight=parameters.colour_weight,
        )
    except FileNotFoundError as error:
        if outage(error):
            raise
        raise Http404("Neither the original nor a thumbnail of that image is left.") from None
    if parameters.offset >= MAX_RESULTS and (query or parameters.text):
        raise InvalidInputError(f"offset: Only filters alone list more than {MAX_RESULTS} results.")
    found = search(
        query,
        parameters.text,
        parameters.filters,
        k=parameters.k,
        offset=parameters.offset,
        exclude=[picture.pk] if isinstance(picture, Image) else [],
        match=parameters.match,
        collapse=parameters.collapse,
    )
    answer = found.to_json()
    for entry, result in zip(answer["results"], found.results, strict=True):
        entry["thumbnail_url"] = schemas.thumbnail_url(result.image)
    return answer


def _update_index() -> None:
    """Let the client's next search see its change. It is queued anyway, so this may fail."""
    if pending_changes(COLLECTION).count() <= MOST_CHANGES_TO_WAIT_FOR:
        with suppress(SparseSearchError):
            apply_changes(COLLECTION)
