"""Match by where the colours and the empty parts of a picture are."""

from imagesearch.matching.layout.way import LayoutWay

__all__ = ["LayoutWay"]
