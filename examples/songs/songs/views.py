from django.http import HttpRequest, JsonResponse

from songs.melody import to_vector
from songs.models import Song
from sparsesearch.errors import InvalidInputError, SparseSearchError


def similar(request: HttpRequest) -> JsonResponse:
    notes, words = request.GET.get("notes", ""), request.GET.get("words", "")
    try:
        songs = Song.index.search(to_vector(notes), text=words)
    except SparseSearchError as error:
        status = 400 if isinstance(error, InvalidInputError) else 503
        return JsonResponse({"error": str(error)}, status=status)
    return JsonResponse(
        {"results": [{"title": s.title, "similarity": s.search_score} for s in songs]}
    )
