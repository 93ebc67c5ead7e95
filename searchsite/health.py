"""/healthz: whether this process can answer searches. It needs no login, so it gives no detail."""

from django.db import Error as DatabaseError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from sparsesearch.django.collections import all_collections
from sparsesearch.django.indexes import live_index
from sparsesearch.django.models import Generation
from sparsesearch.errors import SparseSearchError


@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    failing = _failing_parts()
    if failing:
        return JsonResponse({"status": "unavailable", "failing": failing}, status=503)
    return JsonResponse({"status": "ok"})


def _failing_parts() -> list[str]:
    try:
        needed = [each.name for each in all_collections() if not each.optional]
        live = Generation.objects.filter(state=Generation.State.LIVE, collection__in=needed)
        live = live.order_by("collection")
        return [f"{each.collection} index" for each in live if not _answers(each.collection)]
    except DatabaseError:
        return ["database"]


def _answers(collection: str) -> bool:
    try:
        len(live_index(collection).index)
    except SparseSearchError:
        return False
    return True
