"""Where the pictures that show a sentence end, and those that are merely nearest begin.

One fixed cosine will not do, because broad words score low: a dog scores less for "dog" than a
library's best picture may score for a thing that it lacks.
"""

# The best picture must reach this, or the library probably has nothing of the kind.
LEAST_BEST = 0.10
LEAST = 0.085
# How far behind the best picture another may be.
WINDOW = 0.04


def least_cosine(best: float) -> float | None:
    """Return the cosine that a match needs, given the library's best, or None if none matches."""
    return max(LEAST, best - WINDOW) if best >= LEAST_BEST else None
