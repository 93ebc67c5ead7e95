"""The API's list of duplicates."""

from typing import Any

from django.http import HttpRequest
from ninja import Field, Query, Router, Schema

from imagesearch.duplicates import job, listing
from imagesearch.models.duplicates import DuplicateGroup

MAX_GROUPS = 1000

router = Router(tags=["Pictures"])


class Duplicate(Schema):
    id: int
    name: str
    source: int
    path: str = Field(description="Within the source.")
    full_path: str | None = Field(
        description="On the server. Null for an upload, and when the key is read-only."
    )
    size: int = Field(description="In bytes.")
    width: int
    height: int
    taken: str | None = Field(description="By the camera's clock, so with no time zone.")
    modified: str
    differences: list[str] = Field(description="How it differs from the first of its group.")
    hidden: bool = Field(description="Staff have hidden it from results.")
    has_video: bool = Field(description="It is a Live Photo or a motion photo.")
    areas: list[list[float]] = Field(
        description="Where a look-alike differs: boxes of x, y, width and height, from 0 to 1."
    )


class Group(Schema):
    id: int
    identical: bool = Field(description="All its files have the same bytes.")
    saving: int = Field(description="The bytes in every file but the keeper. 0 for look-alikes.")
    images: list[Duplicate] = Field(description="The keeper is first.")


class Duplicates(Schema):
    groups: list[Group] = Field(description="Copies, which agree everywhere.")
    similar: list[Group] = Field(description="Look-alikes, which differ in some area.")
    has_more: bool = Field(description="Either list goes on.")
    up_to_date: bool = Field(description="If false, ask again when `job` has ended.")
    job: int | None


class GroupPage(Schema):
    limit: int = Field(100, ge=1, le=MAX_GROUPS)
    offset: int = Field(0, ge=0, le=2**31)


def staff_login(request: HttpRequest) -> bool:
    """Accept a staff login in place of a key."""
    return bool(request.user.is_staff)


@router.get("/duplicates", response=Duplicates, summary="List duplicates")
def list_duplicates(request: HttpRequest, page: Query[GroupPage]) -> dict[str, Any]:
    """Groups of copies, largest saving first, and of look-alikes. Both lists are paged alike.

    If pictures have changed since the last look, this starts a job and lists what is known so far.
    """
    running = job.refresh()
    answer: dict[str, Any] = {"has_more": False}
    for name, similar in (("groups", False), ("similar", True)):
        found = DuplicateGroup.objects.filter(similar=similar)
        rows = list(found[page.offset : page.offset + page.limit + 1])
        answer["has_more"] |= len(rows) > page.limit
        answer[name] = [group.to_json() for group in listing.read_groups(rows[: page.limit])]
        if getattr(getattr(request, "auth", None), "read_only", False):
            for group in answer[name]:
                group["images"] = [image | {"full_path": None} for image in group["images"]]
    return answer | {"up_to_date": running is None, "job": running and running.pk}
