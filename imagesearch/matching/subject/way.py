"""Match by what a picture shows, optionally mixed with its colours."""

from collections.abc import Sequence

from imagesearch.matching.pretrained.way import ModelWay
from imagesearch.matching.subject import model
from imagesearch.matching.subject.network import DIMENSION
from imagesearch.matching.thumbnail import Thumbnail
from sparsesearch.django.paging import chunks

# More at once no longer fit the processor's cache, and are no faster.
_PICTURES_PER_PASS = 4


class SubjectWay(ModelWay):
    name = "subject"
    label = "Subject"
    description = "Pictures of the same kind of thing, whatever their colours."
    accepts = frozenset({"picture", "examples"})
    dimension = DIMENSION
    batch_size = 16  # Under a second, after which other jobs get their turn.

    model = model.MODEL
    feature = "Matching by subject"
    pitch = (
        "By colour, a sunflower may find a camel. By subject it finds sunflowers, and a slider "
        "mixes the two."
    )
    enable_url_name = "admin:imagesearch_subjects"
    # Much above this, other subjects in exactly those colours start to win.
    palette_weight = 0.35

    def describe(self, thumbnail: Thumbnail) -> bytes:
        return self.describe_many([thumbnail])[0]

    def describe_many(self, thumbnails: Sequence[Thumbnail]) -> list[bytes]:
        passes = chunks((thumbnail.image for thumbnail in thumbnails), _PICTURES_PER_PASS)
        return [self.descriptor(row) for images in passes for row in model.network().embed(images)]
