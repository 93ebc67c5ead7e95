"""The settings that an index stores about itself, as JSON values."""

from dataclasses import dataclass

import numpy as np

from sparsesearch.arrays import Floats
from sparsesearch.engines.base import Manifest
from sparsesearch.errors import IndexDamagedError, IndexFormatError
from sparsesearch.mapping import RandomMap

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Settings:
    mapping: RandomMap
    centred: bool
    centre: Floats | None  # None also while a centred index waits for its first commit
    rerank: bool
    candidates: int | None

    def manifest(self) -> Manifest:
        return {
            "format": FORMAT_VERSION,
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
            mapping = RandomMap.from_state(manifest["map"])
            centre = manifest["fitted_centre"]
            return Settings(
                mapping,
                manifest["centred"],
                None if centre is None else np.array(centre, np.float32).reshape(mapping.dim),
                manifest["rerank"],
                manifest["candidates"],
            )
        except (KeyError, TypeError, ValueError) as error:
            raise IndexDamagedError(f"The manifest of {place} is damaged: {error!r}.") from error
