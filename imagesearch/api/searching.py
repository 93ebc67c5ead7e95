"""The API's side of a search: its parameters in the schema, and its answer."""

from typing import Any

from django.http import Http404, HttpRequest
from ninja import UploadedFile

from imagesearch.api.schemas import thumbnail_url
from imagesearch.features import describe_untrusted
from imagesearch.search import SearchRequest, search
from imagesearch.search.answer import to_json
from imagesearch.search.filters import NO_SUCH_FOLDER, has_folder
from imagesearch.search.limits import check_limit
from imagesearch.search.parameters import ParameterError
from imagesearch.search.query import GoneError
from imagesearch.search.request import Parameter, parameters_for
from sparsesearch.errors import InvalidInputError


def schema(*, upload: bool) -> dict[str, Any]:
    """Describe the parameters of a search for OpenAPI."""
    return {
        "parameters": [
            {"in": "query", "name": name, "description": each.help, "schema": _values(each)}
            for name, each in parameters_for("program")
            if not (upload and name == "image")
        ]
    }


def has_key(request: HttpRequest) -> bool:
    """Whether the request bears a live API key, which the site puts in `api_key`."""
    return bool(getattr(request, "api_key", None))


def answer(request: HttpRequest, upload: UploadedFile | None = None) -> dict[str, Any]:
    asked = _read(request, has_file=upload is not None)
    file = None
    if upload is not None:
        file = describe_untrusted(upload, upload.name or "", region=asked.region)
    try:
        results = search(asked, request.user, any_board=has_key(request), file=file)
    except GoneError as error:
        raise Http404(str(error)) from None
    except ParameterError as error:
        raise InvalidInputError(f"{error.name}: {error}") from None
    check_limit(request, results.main.resolved)
    page = results[asked.offset : asked.offset + asked.k]
    answer = to_json(results, page)
    for entry, result in zip(answer["results"], page, strict=True):
        entry["thumbnail_url"] = thumbnail_url(result.image)
    return answer


def _read(request: HttpRequest, *, has_file: bool) -> SearchRequest:
    given = request.GET.copy()
    if has_file:
        given.pop("image", None)
        if not given.get("match"):
            # Clients of release 1.0.0 may send them, and they had no effect.
            given.pop("colors", None)
            given.pop("colours", None)
    asked, problems = SearchRequest.read(given, "program", has_file=has_file)
    if problems:
        raise InvalidInputError(" ".join(f"{problem.name}: {problem}" for problem in problems))
    if not (has_file or asked.has_query or given.get("text") or asked.filters):
        raise InvalidInputError(
            "Give image, colors or text, like or describe, or a filter, or POST a picture."
        )
    # A `source` that has gone has always given no results, and clients may count on that.
    if asked.folder and not given.get("source") and not has_folder(*asked.source_and_folder):
        raise InvalidInputError(f"folder: {NO_SUCH_FOLDER}")
    return asked


def _values(parameter: Parameter) -> dict[str, Any]:
    values = dict(parameter.kind.schema)
    if parameter.repeats:
        return {"type": "array", "items": values}
    return (
        values if parameter.default in (None, "", []) else values | {"default": parameter.default}
    )
