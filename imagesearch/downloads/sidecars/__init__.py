"""Exports edits as XMP sidecars, so that other programs can have them.

Sidecars go into a copy of the folder tree, as `<source>/<path>.xmp`. Reading them is the job of
`imagesearch.metadata`.
"""

from imagesearch.downloads.sidecars.exporting import Report, all_sidecars, export, stream_zip

__all__ = ["Report", "all_sidecars", "export", "stream_zip"]
