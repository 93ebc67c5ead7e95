"""Find pictures by a sentence that describes them, with the SigLIP 2 model."""

from imagesearch.matching.description.way import DescriptionWay

__all__ = ["DescriptionWay"]
