"""The names under which storage keeps thumbnails, previews and uploaded originals."""

from pathlib import PurePosixPath


def thumbnail_name(rendition: str, suffix: str) -> str:
    return f"thumbnails/{rendition[:2]}/{rendition}{suffix}"


def rendition_of(thumbnail: str) -> str:
    return PurePosixPath(thumbnail).stem


def preview_name(rendition: str) -> str:
    return f"previews/{rendition[:2]}/{rendition}"


def upload_name(path: str) -> str:
    """Where storage keeps the original of an uploaded image, whose path ends in its digest."""
    digest = path.rpartition("/")[2]
    return f"originals/{digest[:2]}/{digest}"
