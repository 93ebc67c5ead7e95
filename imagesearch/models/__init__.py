"""The record of every picture. Every index is derived from these rows alone."""

# Importing these registers their models.
from imagesearch.models import boards, duplicates, editing, matching, replaced  # noqa: F401
from imagesearch.models.images import (
    COLLECTION,
    ORIENTATIONS,
    Image,
    ImageQuerySet,
    MissingImage,
    MissingImages,
    Picture,
    PresentImages,
    UploadedQuery,
)
from imagesearch.models.sources import (
    PRESENT,
    LeftOutFile,
    Source,
    SourceFile,
    is_same_file,
    stamp_of,
)
from imagesearch.models.storage_names import preview_name, rendition_of, thumbnail_name, upload_name

__all__ = [
    "COLLECTION",
    "ORIENTATIONS",
    "PRESENT",
    "Image",
    "ImageQuerySet",
    "LeftOutFile",
    "MissingImage",
    "MissingImages",
    "Picture",
    "PresentImages",
    "Source",
    "SourceFile",
    "UploadedQuery",
    "is_same_file",
    "preview_name",
    "rendition_of",
    "stamp_of",
    "thumbnail_name",
    "upload_name",
]
