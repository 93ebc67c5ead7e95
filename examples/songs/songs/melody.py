"""A melody as a vector: how often it moves by each number of semitones."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sparsesearch.errors import InvalidInputError

NOTES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"]


def to_vector(notes: str) -> NDArray[np.int64]:
    names = notes.upper().split()
    if len(names) < 2 or not set(names) <= set(NOTES):
        raise InvalidInputError(f"A melody is two or more of {' '.join(NOTES)}.")
    steps = [(NOTES.index(b) - NOTES.index(a)) % len(NOTES) for a, b in pairwise(names)]
    return np.bincount(steps, minlength=len(NOTES))
