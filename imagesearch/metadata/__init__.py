"""Descriptive metadata from XMP, IPTC, EXIF, sidecars, Google Takeout's JSON and file names.

The parsers are our own because the libraries that read all three standards are under the GPL,
and Pillow's loads every tag of a TIFF, layers included.
"""

from imagesearch.metadata.reading import (
    MAX_SIDECAR_BYTES,
    METADATA_VERSION,
    Metadata,
    read_metadata,
)
from imagesearch.metadata.sidecars import SidecarNames, caseless_name
from imagesearch.metadata.takeout import TakeoutNames, is_trashed, site_clock

__all__ = [
    "MAX_SIDECAR_BYTES",
    "METADATA_VERSION",
    "Metadata",
    "SidecarNames",
    "TakeoutNames",
    "caseless_name",
    "is_trashed",
    "read_metadata",
    "site_clock",
]
