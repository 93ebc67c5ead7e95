"""The API's operations on pictures."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from ninja import File, Form, Query, Router, Status, UploadedFile
from ninja.decorators import decorate_view

from imagesearch import ingest, previews
from imagesearch.api import schemas
from imagesearch.features import describe, parse_region
from imagesearch.models import COLLECTION, Image, Source
from imagesearch.palette.parse import parse_palette
from imagesearch.search import ColourQuery, search
from sparsesearch.django.api.parameters import Page
from sparsesearch.django.indexes import apply_changes, live_index
from sparsesearch.django.indexes.generations import pending_changes
from sparsesearch.errors import InvalidInputError, SparseSearchError

# A longer queue, as during an import, is left to the workers.
MOST_CHANGES_TO_WAIT_FOR = 100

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


@router.post(
    "/images/search", auth=None, response=schemas.SearchResults, summary="Search by a picture"
)
@decorate_view(fields_in_url_or_form)
def search_by_upload(
    request: HttpRequest, image: File[UploadedFile], parameters: Query[schemas.SearchParameters]
) -> dict[str, Any]:
    """The picture is not kept. The parameters may also be sent as form fields."""
    region = parse_region(parameters.region) if parameters.region else None
    features = describe(image, image.name or "", region=region)
    return _search(ColourQuery.of_picture(features), parameters)


@router.get(
    "/images/search",
    auth=None,
    response=schemas.SearchResults,
    summary="Search by a stored picture, a palette or words",
)
def search_images(
    request: HttpRequest,
    asked: Query[schemas.QueryParameters],
    parameters: Query[schemas.SearchParameters],
) -> dict[str, Any]:
    """Give `image` or `colors`, with or without `text`; or `text` alone."""
    if asked.image and asked.colors:
        raise InvalidInputError("Give image or colors, not both.")
    if asked.image:
        query = _stored_colours(_find(asked.image), parameters.region)
        return _search(query, parameters, exclude=[asked.image])
    if parameters.region:
        raise InvalidInputError("A region needs an image to be a part of.")
    if asked.colors:
        return _search(ColourQuery.of_palette(parse_palette(asked.colors)), parameters)
    if not parameters.text:
        raise InvalidInputError("Give image, colors or text, or POST a picture.")
    return _search(None, parameters)


@router.get("/images", auth=None, response=schemas.Pictures, summary="List the pictures")
def list_images(request: HttpRequest, page: Query[Page]) -> dict[str, Any]:
    images, has_more = page.of(Image.objects.defer("soft", "hard", "palette"))
    return {"results": images, "has_more": has_more}


@router.post("/images", response={201: schemas.PictureDetail}, summary="Add a picture")
@decorate_view(fields_in_url_or_form)
def add_image(
    request: HttpRequest, image: File[UploadedFile], credits: Form[schemas.Credits]
) -> "Status[Image]":
    """Sending the same file again updates that picture, so a retry is safe."""
    with suppress(SparseSearchError):
        live_index(COLLECTION)  # Creates the index if this is the first picture.
    added = ingest.add_upload(image, image.name or "", **credits.model_dump())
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
    "/sources", auth=None, response=schemas.PictureSources, summary="List folders to filter by"
)
def list_sources(request: HttpRequest, page: Query[Page]) -> dict[str, Any]:
    sources, has_more = page.of(Source.objects.filter(removed=False))
    return {"results": sources, "has_more": has_more}


def _find(key: int) -> Image:
    if image := Image.objects.filter(pk=key).first():
        return image
    raise Http404(f"There is no image {key}.")


def _stored_colours(image: Image, region: str) -> ColourQuery:
    if not region:
        return ColourQuery.of_picture(image)
    try:
        content = previews.read(image)
    except FileNotFoundError:
        raise Http404(
            f"Neither the original nor a thumbnail of image {image.pk} is left."
        ) from None
    return ColourQuery.of_picture(describe(content, image.name, region=parse_region(region)))


def _search(
    query: ColourQuery | None, parameters: schemas.SearchParameters, exclude: Sequence[int] = ()
) -> dict[str, Any]:
    found = search(
        query,
        parameters.text,
        parameters.filters,
        k=parameters.k,
        offset=parameters.offset,
        exclude=exclude,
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
