"""Adding one uploaded picture within the request, as the API does."""

import io
from typing import IO, Any

from django.core.files.base import ContentFile

from imagesearch.decode.formats import read_bytes
from imagesearch.decode.versions import DECODER_VERSION
from imagesearch.features import describe_untrusted
from imagesearch.ingest.catalogue.table import clean_credit
from imagesearch.library import layers
from imagesearch.library.files import digest_of, store_file
from imagesearch.library.missing import reunite_work
from imagesearch.library.sources import uploads_source
from imagesearch.library.storing import FoundFile, NewImage, store_images
from imagesearch.metadata import read_metadata
from imagesearch.metadata.values import clean_text
from imagesearch.models import (
    Image,
    upload_name,
)


def add_upload(file: IO[bytes], name: str, **credit: Any) -> Image:
    """Decode and add one picture now. `credit` wins over the file's own metadata.

    Adding the same content again updates that image. Raises UnreadableImageError.
    """
    data = read_bytes(file, name)
    features, digest = describe_untrusted(data, name), digest_of(data)
    store_file(upload_name(digest), ContentFile(data))
    given = layers.to_layer(clean_credit({key: value for key, value in credit.items() if value}))
    source = uploads_source()
    new = NewImage(digest, clean_text(name), len(data), "", digest, features, given)
    new.metadata = read_metadata(io.BytesIO(data), name=new.name, places=source.places_from_gps)
    if known := source.images.filter(digest=digest).first():
        new.path, new.raw = known.path, FoundFile(known.raw_path, known.raw_size, known.raw_stamp)
        new.remade = known.rendition != digest or known.decoder_version < DECODER_VERSION
    store_images(source.pk, [new])
    reunite_work()
    return source.images.get(path=new.path)
