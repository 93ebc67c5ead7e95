from django.http import HttpRequest, JsonResponse

from songs.search import similar_songs
from sparsesearch.django.indexes import live_index
from sparsesearch.errors import InvalidInputError, SparseSearchError


def similar(request: HttpRequest) -> JsonResponse:
    notes, words = request.GET.get("notes", ""), request.GET.get("words", "")
    try:
        found = similar_songs(live_index("songs").index, notes, words)
    except SparseSearchError as error:
        status = 400 if isinstance(error, InvalidInputError) else 503
        return JsonResponse({"error": str(error)}, status=status)
    return JsonResponse(
        {"results": [{"title": s.title, "similarity": value} for s, value in found]}
    )
