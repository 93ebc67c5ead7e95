"""The input of every way to match: a picture's thumbnail, decoded only when it is needed."""

import io
from dataclasses import dataclass
from functools import cached_property

from django.core.files.storage import default_storage
from PIL import Image as Pillow

from imagesearch.decode import fit
from imagesearch.features import HISTOGRAM_SIDE, THUMBNAIL_SIDE, Features
from imagesearch.histogram import Histogram, unpack
from imagesearch.models import Image, UploadedQuery
from sparsesearch.errors import InvalidInputError

AnyPicture = Features | Image | UploadedQuery


class BadThumbnailError(InvalidInputError):
    """The stored file is gone or damaged. An outage of the storage raises its own error."""


@dataclass(frozen=True, eq=False)
class Thumbnail:
    """A picture's small pixels and colours. Reading stored pixels may raise BadThumbnailError."""

    picture: AnyPicture

    @cached_property
    def image(self) -> Pillow.Image:
        """Upright sRGB of at most 400 pixels a side, in mode RGB or RGBA."""
        try:
            content = self._content()
        except FileNotFoundError:
            raise BadThumbnailError("The picture's thumbnail is missing.") from None
        try:
            opened = Pillow.open(io.BytesIO(content), formats=["JPEG", "WEBP"])
            image = opened.convert("RGBA" if opened.has_transparency_data else "RGB")
        except (OSError, ValueError, Pillow.DecompressionBombError):
            raise BadThumbnailError("The picture's thumbnail is damaged.") from None
        # An upload keeps only a larger preview.
        return image.resize(fit(image.size, THUMBNAIL_SIDE), Pillow.Resampling.HAMMING)

    @cached_property
    def sample(self) -> Pillow.Image:
        """The same at no more than 128 pixels a side."""
        # A picture that has just been decoded has one ready.
        image = (isinstance(self.picture, Features) and self.picture.sample) or self.image
        return image.resize(fit(image.size, HISTOGRAM_SIDE), Pillow.Resampling.BOX)

    @property
    def soft(self) -> Histogram:
        """The colour histogram of the whole picture."""
        picture = self.picture
        return picture.soft if isinstance(picture, Features) else unpack(picture.soft)

    @property
    def palette(self) -> list[tuple[str, float]]:
        return [(colour, share) for colour, share in self.picture.palette]

    def _content(self) -> bytes:
        picture = self.picture
        if isinstance(picture, Features):
            return picture.thumbnail
        name = picture.thumbnail if isinstance(picture, Image) else picture.preview
        with default_storage.open(name) as file:
            content: bytes = file.read()
        return content
