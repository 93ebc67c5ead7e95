from collections.abc import Iterator, Sequence

import numpy as np

from songs.melody import NOTES, to_vector
from songs.models import Song
from sparsesearch.django.collections import Collection, Documents, Parameters
from sparsesearch.django.paging import pages


class Songs(Collection):
    name = "songs"
    label = "Songs"

    def dimension(self, parameters: Parameters) -> int:
        return len(NOTES)

    def count(self) -> int:
        return Song.objects.count()

    def documents(
        self, parameters: Parameters, ids: Sequence[str] | None = None
    ) -> Iterator[Documents]:
        songs = Song.objects.all() if ids is None else Song.objects.filter(pk__in=ids)
        for page in pages(songs, 2000):
            yield Documents(
                ids=[str(song.pk) for song in page],
                vectors=np.array([to_vector(song.notes) for song in page]),
                texts=[song.title for song in page],
            )
