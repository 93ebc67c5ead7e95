"""The API's operations that edit pictures."""

from itertools import islice
from typing import Annotated, Any, Literal

from django.http import Http404, HttpRequest, HttpResponse
from pydantic import BaseModel, ConfigDict, Field, model_validator

from imagesearch.api import schemas
from imagesearch.api.routes import get_image, router
from imagesearch.editing import bulk
from imagesearch.editing.changes import Change
from imagesearch.editing.values import MOST_STARS, BadValueError
from imagesearch.ids import MAX_SELECTION, is_id
from imagesearch.metadata.values import MAX_KEYWORDS
from imagesearch.models import Image
from imagesearch.models.editing import EditBatch
from sparsesearch.django.api.parameters import Id
from sparsesearch.django.paging import chunks

Rating = Annotated[int, Field(ge=0, le=MOST_STARS)]
Keywords = Annotated[list[str], Field(max_length=MAX_KEYWORDS)]
Resettable = Literal["title", "caption", "author", "licence", "keywords", "rating", "taken_at"]


class _Edit(BaseModel):
    """Only the fields that are sent change, so the defaults are never stored."""

    # A misspelt field would otherwise be dropped, and `true` be taken for one star.
    model_config = ConfigDict(extra="forbid", strict=True)

    author: str = ""
    licence: str = ""
    rating: Rating | None = None

    @model_validator(mode="before")
    @classmethod
    def _drop_surplus(cls, body: Any) -> Any:
        """Keep enough of an oversized body to refuse it, as each fault costs memory to report."""
        if not isinstance(body, dict):
            return body
        return {
            name: value[: MAX_SELECTION + 1] if isinstance(value, list) else value
            for name, value in islice(body.items(), len(cls.model_fields) + 1)
        }


class PictureEdit(_Edit):
    title: str = ""
    caption: str = ""
    keywords: Keywords = Field([], description="All of the picture's keywords.")
    taken_at: str | None = Field(None, description="On the camera's clock: `2019-05-04T09:30:00`.")
    reset: list[Resettable] = Field(
        [], max_length=MAX_KEYWORDS, description="Fields to give the file's own value again."
    )


class PicturesEdit(_Edit):
    ids: list[Id] = Field(min_length=1, max_length=MAX_SELECTION)
    add_keywords: Keywords = []
    remove_keywords: Keywords = []


class Edited(BaseModel):
    changed: int = Field(description="How many of the pictures were not like that already.")
    edit: int = Field(description="The id with which to undo it.")


class Undone(BaseModel):
    edit: int


# On the router of the other picture operations, since one address cannot be shared by two.
@router.patch("/images/{int:id}", response=schemas.PictureDetail, summary="Edit a picture")
def edit_image(request: HttpRequest, response: HttpResponse, id: int, body: PictureEdit) -> Image:
    """Only the fields that are sent change. The header `X-Edit-Id` has the id for undoing it."""
    image = get_image(request, id)
    given = body.model_dump(exclude_unset=True, exclude={"reset"})
    if both := sorted(given.keys() & body.reset):
        raise BadValueError("reset", f"{both[0]} is also given a value.")
    if given or body.reset:
        response["X-Edit-Id"] = bulk.edit_now(None, [image.pk], Change.read(given, body.reset)).pk
        bulk.update_index()
    return get_image(request, id)


@router.post("/images/edit", response=Edited, summary="Edit many pictures")
def edit_images(request: HttpRequest, body: PicturesEdit) -> Edited:
    """A bad value or an unknown id changes no picture. Sending it again is safe."""
    change = Change.read(body.model_dump(exclude_unset=True, exclude={"ids"}))
    ids = list(dict.fromkeys(body.ids))
    for some in chunks(ids):
        known = Image.objects.filter(pk__in=some).values_list("pk", flat=True)
        if unknown := set(some).difference(known):
            raise BadValueError("ids", f"There is no image {min(unknown)}.")
    batch = bulk.edit_now(None, ids, change)
    bulk.update_index(batch.changed)
    return Edited(changed=batch.changed, edit=batch.pk)


@router.post("/edits/{int:id}/undo", response=Undone, summary="Undo an edit")
def undo_edit(request: HttpRequest, id: int) -> Undone:
    """Takes back an edit that was made through the API. Later edits stay."""
    if not (is_id(str(id)) and (batch := EditBatch.objects.filter(pk=id, owner=None).first())):
        raise Http404(f"The API has made no edit {id} in the last {bulk.UNDO_PERIOD.days} days.")
    bulk.undo_edit(batch, now=True)
    return Undone(edit=batch.pk)
