"""Match by subject, with the DINOv2 model: the way to match, its model and its network."""

from imagesearch.matching.subject.way import SubjectWay

__all__ = ["SubjectWay"]
