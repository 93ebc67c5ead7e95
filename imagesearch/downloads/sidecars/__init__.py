"""Exports edits as XMP sidecars, so that other programs can have them.

Each starts from the picture's existing sidecar, or else its embedded XMP, and goes into a copy of
the folder tree. Reading sidecars is the job of `imagesearch.metadata`.
"""

from imagesearch.downloads.sidecars.exporting import Report, edited_pictures, export, stream_zip
from imagesearch.downloads.sidecars.pictures import NAMES, Names

__all__ = ["NAMES", "Names", "Report", "edited_pictures", "export", "stream_zip"]
