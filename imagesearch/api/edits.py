"""The API's operations that edit pictures."""

from itertools import islice
from typing import Annotated, Any, Literal

from django.http import HttpRequest
from pydantic import BaseModel, ConfigDict, Field, model_validator

from imagesearch.api import schemas
from imagesearch.api.routes import get_image, router
from imagesearch.editing import bulk
from imagesearch.editing.changes import Change
from imagesearch.editing.values import MOST_STARS, BadValueError, clean
from imagesearch.ids import MAX_SELECTION
from imagesearch.library import layers, updates
from imagesearch.metadata.values import MAX_KEYWORDS
from imagesearch.models import Image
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


# On the router of the other picture operations, since one address cannot be shared by two.
@router.patch("/images/{int:id}", response=schemas.PictureDetail, summary="Edit a picture")
def edit_image(request: HttpRequest, id: int, body: PictureEdit) -> Image:
    """Only the fields that are sent change. The file is not touched."""
    image = get_image(request, id)
    changes = clean(body.model_dump(exclude_unset=True, exclude={"reset"}))
    if both := sorted(changes.keys() & body.reset):
        raise BadValueError("reset", f"{both[0]} is also given a value.")
    updates.edit_image(image, changes | dict.fromkeys(body.reset, layers.RESET))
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
    return Edited(changed=bulk.edit_now(ids, change))
