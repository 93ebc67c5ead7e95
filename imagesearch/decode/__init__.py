"""Files to sRGB pixels, for indexing and queries alike.

`formats` has the table of formats, `readers` a module for each, and `isolation` the processes
that decode what may crash or hang. Scaling and colour conversion are shared by all readers.
"""

from imagesearch.decode.decoding import decode
from imagesearch.decode.errors import UnreadableImageError
from imagesearch.decode.files import PictureSource
from imagesearch.decode.formats import HEADER_BYTES
from imagesearch.decode.picture import Picture, fit

__all__ = ["HEADER_BYTES", "Picture", "PictureSource", "UnreadableImageError", "decode", "fit"]
