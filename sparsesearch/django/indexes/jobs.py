"""The two kinds of job that every collection has."""

from typing import Any

from sparsesearch.django import indexes
from sparsesearch.django.collections import Parameters, get_collection
from sparsesearch.django.kinds import JobKind, Work


class Reindex(JobKind):
    name = "reindex"
    unit = "documents"

    @staticmethod
    def arguments(collection: str, parameters: Parameters) -> dict[str, Any]:
        return {"collection": collection, "parameters": parameters.as_json()}

    def title(self, arguments: dict[str, Any]) -> str:
        return f"Reindex {get_collection(arguments['collection']).label}"

    def lane(self, arguments: dict[str, Any]) -> str:
        return f"reindex:{arguments['collection']}"

    def finish(self, work: Work) -> None:
        parameters = Parameters(**work.arguments["parameters"])
        generation = indexes.rebuild(work.arguments["collection"], parameters, work.progress)
        work.count("indexed", generation.built_from)


class Sync(JobKind):
    """Started by the workers themselves, and kept in the history only if it had to rebuild."""

    name = "sync"
    unit = "documents"

    def title(self, arguments: dict[str, Any]) -> str:
        return f"Index {get_collection(arguments['collection']).label}"

    def lane(self, arguments: dict[str, Any]) -> str:
        return f"sync:{arguments['collection']}"

    def finish(self, work: Work) -> None:
        if repair := indexes.sync(work.arguments["collection"], work.progress):
            work.warn(repair)
