from songs.melody import to_vector
from songs.models import Song
from sparsesearch import Index


def similar_songs(index: Index, notes: str, words: str = "") -> list[tuple[Song, float]]:
    """The closest melodies with their similarities, among songs whose titles have the words."""
    hits = index.search(to_vector(notes), k=10, text=words)
    songs = Song.objects.in_bulk([int(hit.id) for hit in hits])
    # A song deleted a moment ago may still be in the index.
    return [(songs[int(hit.id)], hit.similarity) for hit in hits if int(hit.id) in songs]
