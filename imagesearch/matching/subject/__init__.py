"""Match by subject, with the DINOv2 model: the way to match, its network, and turning it on."""

from imagesearch.matching.subject.way import SubjectWay

__all__ = ["SubjectWay"]
