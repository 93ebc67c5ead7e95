"""The kinds of job that every index has."""

from datetime import timedelta
from typing import Any

from sparsesearch.django import indexes
from sparsesearch.django.collections import Parameters, get_collection
from sparsesearch.django.kinds import JobKind, Work
from sparsesearch.django.models import Generation, Refusal

REINDEX_PERMISSION = "sparsesearch.change_generation"


def report_refusals(work: Work, name: str) -> bool:
    """List, as skipped, the documents that the index has refused since the job began."""
    refusals = Refusal.objects.filter(
        generation__collection=name,
        generation__state=Generation.State.LIVE,
        created__gte=work.started,
    ).order_by("pk")
    for refusal in refusals:
        work.skip(refusal.name, f"the index refused it: {refusal.cause}")
    return bool(refusals)


class Reindex(JobKind):
    name = "reindex"
    unit = "documents"
    permission = REINDEX_PERMISSION

    @staticmethod
    def arguments(collection: str, parameters: Parameters) -> dict[str, Any]:
        return {"collection": collection, "parameters": parameters.as_json()}

    def title(self, arguments: dict[str, Any]) -> str:
        return f"Reindex {get_collection(arguments['collection']).label}"

    def lane(self, arguments: dict[str, Any]) -> str:
        return f"reindex:{arguments['collection']}"

    def finish(self, work: Work) -> None:
        name = work.arguments["collection"]
        generation = self.rebuild(work, name)
        if generation:
            work.count("indexed", max(0, generation.built_from - generation.refusals.count()))
            report_refusals(work, name)

    def rebuild(self, work: Work, name: str) -> Generation | None:
        return indexes.rebuild(name, Parameters(**work.arguments["parameters"]), work.progress)


class Upgrade(Reindex):
    """Rebuilds an index that an earlier release built. Workers start it themselves."""

    name = "upgrade"
    low_priority = True

    def title(self, arguments: dict[str, Any]) -> str:
        return f"Upgrade the index of {get_collection(arguments['collection']).label}"

    def rebuild(self, work: Work, name: str) -> Generation | None:
        return indexes.upgrade(name, work.progress)


class Sync(JobKind):
    """Applies queued changes. Workers start it, and keep it only if it has something to report."""

    name = "sync"
    unit = "documents"
    max_restart_delay = timedelta(minutes=1)  # Searches are out of date meanwhile.

    def title(self, arguments: dict[str, Any]) -> str:
        return f"Index {get_collection(arguments['collection']).label}"

    def lane(self, arguments: dict[str, Any]) -> str:
        return f"sync:{arguments['collection']}"

    def has_low_priority(self, arguments: dict[str, Any]) -> bool:
        return get_collection(arguments["collection"]).optional

    def finish(self, work: Work) -> None:
        name = work.arguments["collection"]
        if repair := indexes.sync(name, work.progress):
            work.warn(repair)
        if report_refusals(work, name):
            work.progress("Updating the index")  # A job with an activity stays in the history.
