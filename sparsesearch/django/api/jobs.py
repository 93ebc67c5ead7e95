"""Reading the state of indexes, starting a reindex and following a job."""

import re
from datetime import datetime
from typing import Any, Literal

from django.http import Http404, HttpRequest
from ninja import Field, Query, Router, Schema, Status
from pydantic import ConfigDict

from sparsesearch.django.api.parameters import Page, Text
from sparsesearch.django.collections import all_collections, get_collection
from sparsesearch.django.indexes.forms import ReindexForm
from sparsesearch.django.indexes.jobs import Reindex
from sparsesearch.django.jobs import start_job
from sparsesearch.django.models import Job, Note
from sparsesearch.django.status import collection_status, holdup
from sparsesearch.errors import InvalidInputError

router = Router(tags=["Indexes and jobs"])

# From the start of an absolute path to the text's last slash, since folder names can hold spaces.
_FOLDERS = re.compile(r"""(?:^|(?<=[\s'"“(=]))/(?=\S)(?:.*/(?!output error))?""", re.DOTALL)


def _for_reader(text: str, context: dict[str, Any]) -> str:
    """Cut the server's paths down to their last name, if the request has a read-only key."""
    key = getattr(context["request"], "auth", None)
    return _FOLDERS.sub("…/", text) if getattr(key, "read_only", False) else text


class CollectionState(Schema):
    collection: str
    state: Literal["ok", "updating", "problem"]
    stored: int = Field(description="Documents in the database.")
    indexed: int | None
    pending: int = Field(description="Changes that have not reached the index yet.")
    refused: int = Field(description="Documents that the index refused.")
    bytes: int | None
    engine: str | None
    parameters: dict[str, Any] | None


class Collections(Schema):
    results: list[CollectionState]


class ReindexRequest(Schema):
    """A value left out stays as it is or, if a preset is given, comes from the preset."""

    model_config = ConfigDict(extra="forbid", json_schema_extra={"examples": [{"m": 16384}]})

    preset: Text | None = None
    m: int | None = None
    r: float | None = None
    query_r: float | None = None
    candidates: int | None = None
    options: dict[Text, int | Text] = Field({}, description='Such as `{"bins": 64}` for images.')


class JobState(Schema):
    id: int
    title: str
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    done: int
    total: int
    seconds_left: float | None
    problem: str = Field(description="Why it failed or is not moving; otherwise empty.")
    counts: dict[str, int]
    created: datetime
    finished: datetime | None

    @staticmethod
    def resolve_seconds_left(job: Job) -> float | None:
        return None if job.time_left is None else job.time_left.total_seconds()

    @staticmethod
    def resolve_title(job: Job, context: dict[str, Any]) -> str:
        return _for_reader(job.title, context)

    @staticmethod
    def resolve_problem(job: Job, context: dict[str, Any]) -> str:
        return _for_reader(holdup(job) or job.problem, context)


class JobNote(Schema):
    id: int
    subject: str = Field(description="The item that was skipped; empty for a warning.")
    message: str

    @staticmethod
    def resolve_subject(note: Note, context: dict[str, Any]) -> str:
        return _for_reader(note.subject, context)

    @staticmethod
    def resolve_message(note: Note, context: dict[str, Any]) -> str:
        return _for_reader(note.message, context)


class JobNotes(Schema):
    results: list[JobNote]
    has_more: bool


@router.get("/collections", response=Collections, summary="See whether the indexes are in step")
def list_collections(request: HttpRequest) -> dict[str, Any]:
    return {"results": [collection_status(each).as_json() for each in all_collections()]}


@router.post("/collections/{name}/reindex", response={202: JobState}, summary="Start a reindex")
def reindex(
    request: HttpRequest, name: str, changes: ReindexRequest | None = None
) -> "Status[Job]":
    """The old index serves until the new one is ready. An equal running job is joined."""
    try:
        collection = get_collection(name)
    except InvalidInputError as error:
        raise Http404(str(error)) from error
    values = changes.model_dump(exclude_none=True) if changes else {}
    options = values.pop("options", {})
    if unknown := options.keys() - collection.option_choices.keys():
        raise InvalidInputError(f"The {name} index has no option {min(unknown)!r}.")
    parameters = ReindexForm(collection, values | options).checked_parameters()
    return Status(202, start_job(Reindex.name, Reindex.arguments(name, parameters)))


@router.get("/jobs/{int:id}", response=JobState, summary="Follow a job")
def get_job(request: HttpRequest, id: int) -> Job:
    if job := Job.objects.filter(pk=id).first():
        return job
    raise Http404(f"There is no job {id}.")


@router.get("/jobs/{int:id}/notes", response=JobNotes, summary="List what a job skipped")
def list_job_notes(request: HttpRequest, id: int, page: Query[Page]) -> dict[str, Any]:
    notes, has_more = page.of(get_job(request, id).notes.all())
    return {"results": notes, "has_more": has_more}
