"""Search your own vectors with the Python library alone: no Django, and no server.

python examples/library.py [FOLDER]
"""

import sys
from datetime import date, timedelta

import numpy as np

from sparsesearch import Filter, Index

GENRES = ("jazz piano", "rock guitar", "folk guitar")
SONGS = 3000


def main(folder: str = "songs-index") -> None:
    # Stand-ins for embeddings from a model: each song lies near the centre of its genre.
    random = np.random.default_rng(0)
    genre = np.arange(SONGS) % len(GENRES)
    vectors = random.normal(size=(len(GENRES), 64))[genre] + random.normal(size=(SONGS, 64)) / 2

    with Index.create(folder, dim=64, overwrite=True) as index:  # commits when the block ends
        index.add(
            range(SONGS),
            vectors,
            texts=[GENRES[number] for number in genre],
            tags=[["live"] if song % 10 == 0 else [] for song in range(SONGS)],
            ordinals=[date(2000, 1, 1) + timedelta(days=song) for song in range(SONGS)],
        )

    index = Index.open(folder)
    print("Nearest to song 7:")
    for hit in index.search(vectors[7], k=3):
        print(f"  song {hit.id}, cosine {hit.similarity:.2f}")

    live_since_2005 = Filter(tags=["live"], low=date(2005, 1, 1), without=["rock"])
    hits = index.search(vectors[7], k=3, text="guitars", where=live_since_2005)
    print("Live guitar songs since 2005, but no rock:", *(hit.id for hit in hits))
    print("There are", index.count("guitars", where=live_since_2005), "of those.")

    for song, hits in enumerate(index.search_many(vectors[:2], k=2)):
        print(f"After itself, song {song} is nearest to song {hits[1].id}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
