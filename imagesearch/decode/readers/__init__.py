"""One module for each format in `formats.TABLE`, and the helpers that several of them share.

A format's module has `read(file, long_side) -> Picture`. It checks the size before it decodes,
leaves the picture as stored with its orientation noted, and may raise anything for bad content.
"""

from imagesearch.decode.readers.running import read_picture

__all__ = ["read_picture"]
