"""Read the search that a page's URL asks for. The results and the details page share it."""

from functools import cached_property

from django.http import HttpRequest, QueryDict

from imagesearch.search import Results, SearchRequest
from imagesearch.search.filters import NO_SUCH_FOLDER
from imagesearch.search.page import page_results
from imagesearch.search.parameters import ParameterError
from imagesearch.search.query import ResolvedRequest, resolve
from imagesearch.views import form_fields
from imagesearch.views.folders import Folders
from sparsesearch.errors import InvalidInputError


class PageSearch:
    """The search of one page. A faulty parameter is named in `problems` and left out."""

    def __init__(self, request: HttpRequest, parameters: QueryDict | None = None) -> None:
        self.request = request
        given = request.GET if parameters is None else parameters
        known, self.problems = form_fields.read(given)
        self.asked, faults = SearchRequest.read(given, "page", **known)
        self.problems += map(str, faults)

    def drop(self, name: str, problem: object) -> None:
        self.problems.append(str(problem))
        self.asked = self.asked.dropping(name)

    def read_folders(self) -> Folders:
        """Read the library's folders, and leave out a chosen one that is not among them."""
        folders = Folders(self.asked.folder)
        if not folders.has_chosen:
            self.drop("folder", f"{NO_SUCH_FOLDER} Choose another from the menu.")
        return folders

    @cached_property
    def resolved(self) -> ResolvedRequest:
        """The search with the pictures and boards that it names. Raises GoneError."""
        while True:
            try:
                return resolve(self.asked.as_typed(), self.request.user)
            except ParameterError as error:
                self.drop(error.name, error)

    @cached_property
    def results(self) -> Results:
        return page_results(self.resolved, self.request)

    def all_ids(self, limit: int) -> list[int]:
        """List the ids on all pages, identical files included. Raises any section's error."""
        ids = self.results.ids(limit)
        for section in self.results.sections:
            if section.error:
                raise section.error
        return ids


def all_result_ids(request: HttpRequest, parameters: QueryDict, limit: int = 10_000) -> list[int]:
    """List the ids of all that a results page finds, on any page. Raises InvalidInputError."""
    page = PageSearch(request, parameters)
    page.read_folders()
    ids = page.all_ids(limit)
    # With a filter left out, the ids would be those of a wider search than was asked for.
    if page.problems:
        raise InvalidInputError(" ".join(page.problems))
    return ids
