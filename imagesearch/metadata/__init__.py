"""Descriptive metadata from XMP, IPTC, EXIF, sidecars, Google Takeout's JSON and file names.

The parsers are our own because the libraries that read all three standards are under the GPL,
and Pillow's loads every tag of a TIFF, layers included.
"""

from imagesearch.metadata.reading import (
    MAX_SIDECAR_BYTES,
    METADATA_VERSION,
    Metadata,
    read_metadata,
    sidecar_names,
)
from imagesearch.metadata.takeout import TakeoutNames

__all__ = [
    "MAX_SIDECAR_BYTES",
    "METADATA_VERSION",
    "Metadata",
    "TakeoutNames",
    "read_metadata",
    "sidecar_names",
]
