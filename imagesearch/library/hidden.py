"""Keep decisions about duplicates in step with the pictures, as these change, leave and return."""

from collections.abc import Collection, Iterable

from django.db.models import Q

from imagesearch.library import identity
from imagesearch.models import Image
from imagesearch.models.duplicates import (
    DismissedPicture,
    FormerHiddenCopy,
    HiddenCopy,
    hidden_copies_involving,
)
from imagesearch.paths import to_readable
from sparsesearch.django.paging import chunks

# What `location` reads, for `QuerySet.only`.
LOCATION_FIELDS = ("path", "name", "source__root", "source__name")


def location(image: Image) -> str:
    """Get a picture's full path. For an upload or the demo, it starts with the source's name."""
    source = image.source
    root = to_readable(source.root).rstrip("/") if source.root else source.name
    return "/".join([root, *to_readable(image.path).split("/")[:-1], image.name])


def new_row(image: Image, keeper: Image, **fields: object) -> HiddenCopy:
    """Make an unsaved decision to hide `image`."""
    return HiddenCopy(
        image=image,
        digest=image.digest,
        pixel_key=image.pixel_key,
        keeper=keeper,
        keeper_digest=keeper.digest,
        keeper_pixel_key=keeper.pixel_key,
        **fields,
    )


def follow_new_content(ids: Collection[int]) -> list[int]:
    """Update the decisions on pictures just added or decoded. Returns those to index again."""
    return [*_release_changed(ids), *_hide_again(ids)]


def _release_changed(ids: Collection[int]) -> list[int]:
    """Show a copy again if it or its keeper has become another picture.

    A tagging program changes only the digest, and a new decoder only the pixel key.
    """
    kept, changed = [], []
    for row in hidden_copies_involving(ids).select_related("image", "keeper"):
        image, keeper = row.image, row.keeper
        if (row.digest == image.digest or row.pixel_key == image.pixel_key) and (
            row.keeper_digest == keeper.digest or row.keeper_pixel_key == keeper.pixel_key
        ):
            kept.append(new_row(image, keeper))
        else:
            changed.append(row.pk)
    fields = ["digest", "pixel_key", "keeper_digest", "keeper_pixel_key"]
    HiddenCopy.objects.bulk_update(kept, fields, batch_size=100)
    for some in chunks(changed):
        HiddenCopy.objects.filter(pk__in=some).delete()
    return [row.pk for row in kept]


def remember_decisions(ids: Collection[int]) -> None:
    """Keep the decisions on pictures that are about to be deleted, in case they come back."""
    FormerHiddenCopy.objects.bulk_create(
        (
            FormerHiddenCopy(
                pixel_key=row.image.pixel_key,
                location=location(row.image),
                keeper_pixel_key=row.keeper.pixel_key,
                keeper_location=location(row.keeper),
                look_alike=row.look_alike,
            )
            for row in hidden_copies_involving(ids).select_related(
                "image__source", "keeper__source"
            )
        ),
        batch_size=500,
    )
    dismissed = []
    for row in DismissedPicture.objects.filter(image__in=ids).select_related("image__source"):
        if row.image and identity.is_same_picture(row, row.image):
            row.fingerprint = identity.fingerprint(row.image)
            row.digest, row.pixel_key = row.image.digest, row.image.pixel_key
            row.location = location(row.image)
            dismissed.append(row)
    fields = ["digest", "pixel_key", "fingerprint", "location"]
    DismissedPicture.objects.bulk_update(dismissed, fields, 100)


def _hide_again(ids: Collection[int]) -> list[int]:
    """Apply the former decisions whose two pictures are both back. Returns the hidden ones."""
    keys = Image.objects.filter(pk__in=ids).values("pixel_key")
    former = list(
        FormerHiddenCopy.objects.filter(Q(pixel_key__in=keys) | Q(keeper_pixel_key__in=keys))
    )
    images = _by_location({key for row in former for key in (row.pixel_key, row.keeper_pixel_key)})
    hidden = []
    for row in former:
        image = images.get((row.pixel_key, row.location))
        keeper = images.get((row.keeper_pixel_key, row.keeper_location))
        if image and keeper and image != keeper:
            # What staff have decided since then stands.
            if not HiddenCopy.objects.filter(
                Q(image__in=[image, keeper]) | Q(keeper=image)
            ).exists():
                new_row(image, keeper, look_alike=row.look_alike).save()
                hidden.append(image.pk)
            row.delete()
    return hidden


def _by_location(pixel_keys: Iterable[str]) -> dict[tuple[str, str], Image]:
    """Load the pictures with these pixel keys, by key and location."""
    rows = Image.objects.select_related("source").only("digest", "pixel_key", *LOCATION_FIELDS)
    return {
        (image.pixel_key, location(image)): image
        for some in chunks(pixel_keys)
        for image in rows.filter(pixel_key__in=some)
    }
