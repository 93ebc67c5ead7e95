"""The settings that an index stores about itself, as JSON values."""

import math
import secrets
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sparsesearch.arguments import flag
from sparsesearch.arrays import Floats, whole_number
from sparsesearch.engines.base import Manifest
from sparsesearch.errors import IndexDamagedError, IndexFormatError, InvalidInputError
from sparsesearch.mapping import RandomMap

# Formats 2 and 4 changed the word rules in `sparsesearch.text`. Format 3 added `contents`.
FORMAT_VERSION = 4
HOW_TO_REBUILD = (
    "Rebuild it: make a new index with Index.create and add the documents again, "
    "or on a Django site run the reindex command."
)


@dataclass(frozen=True)
class Settings:
    mapping: RandomMap
    centred: bool
    centre: Floats | None  # None also while a centred index waits for its first commit
    rerank: bool
    candidates: int | None
    format: int = FORMAT_VERSION

    @staticmethod
    def new(
        mapping: RandomMap, centre: bool | ArrayLike, rerank: bool, candidates: int | None
    ) -> "Settings":
        """Check the arguments of `Index.create`."""
        if candidates is not None:
            candidates = whole_number("candidates", candidates, 1)
        rerank = flag("rerank", rerank)
        if isinstance(centre, bool | np.bool_):
            return Settings(mapping, bool(centre), None, rerank, candidates)
        return Settings(mapping, True, _checked_centre(centre, mapping.dim), rerank, candidates)

    @property
    def has_contents(self) -> bool:
        """Whether the index stores texts, numbers and metadata."""
        return self.format >= 3

    def require_contents(self, action: str) -> None:
        if not self.has_contents:
            raise InvalidInputError(
                f"{action} needs an index of format 3 or later, and this one has format "
                f"{self.format}. {HOW_TO_REBUILD}"
            )

    def manifest(self) -> Manifest:
        return {
            "format": self.format,
            # Lets an open handle notice that the index was overwritten, even by an equal map.
            "instance": secrets.token_hex(8),
            "centred": self.centred,
            "rerank": self.rerank,
            "candidates": self.candidates,
            "map": self.mapping.state(),
            "fitted_centre": None if self.centre is None else self.centre.tolist(),
        }

    @staticmethod
    def read(manifest: Manifest, place: object) -> "Settings":
        try:
            if manifest["format"] > FORMAT_VERSION:
                raise IndexFormatError(
                    f"{place} has format {manifest['format']}, but this release reads up to "
                    f"format {FORMAT_VERSION}. Upgrade sparsesearch."
                )
            version = whole_number("format", manifest["format"], 1)
            mapping = RandomMap.from_state(manifest["map"])
            centre = manifest["fitted_centre"]
            return Settings(
                mapping,
                manifest["centred"],
                None if centre is None else np.array(centre, np.float32).reshape(mapping.dim),
                manifest["rerank"],
                manifest["candidates"],
                version,
            )
        except (KeyError, TypeError, ValueError) as error:
            raise IndexDamagedError(f"The manifest of {place} is damaged: {error!r}.") from error


def _checked_centre(centre: ArrayLike, dim: int) -> Floats:
    try:
        mean = np.array(centre, np.float32)
    except (TypeError, ValueError):
        mean = np.full(dim, math.nan, np.float32)
    if mean.shape != (dim,) or not np.linalg.norm(mean) <= 1.001:
        raise InvalidInputError(
            f"centre must be True, False, or the mean of unit vectors of dimension {dim}."
        )
    return mean
