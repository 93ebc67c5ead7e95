"""Sources as writers need them: their lock, their list of folders, and that of uploads."""

from django.db.models import QuerySet
from django.db.models.functions import Left

from imagesearch.models import (
    Image,
    Source,
)
from imagesearch.models.viewer import Audience
from imagesearch.paths import folders_above
from sparsesearch.django.paging import pages

MAX_FOLDER_FILTERS = 10_000


def uploads_source() -> Source:
    return Source.objects.get_or_create(kind=Source.Kind.UPLOADS, defaults={"name": "Uploads"})[0]


def lock_source(source_id: int) -> bool:
    """Keep other writers out of a source until the transaction ends. False if it is gone."""
    return bool(Source.objects.select_for_update().filter(pk=source_id, removed=False).values("pk"))


def lock_sources_of(images: QuerySet[Image]) -> None:
    """Lock these pictures' sources, always in the same order."""
    for source_id in sorted(set(images.values_list("source", flat=True))):
        lock_source(source_id)


def in_folder(images: QuerySet[Image], folder: str) -> QuerySet[Image]:
    """Keep the pictures in or below a folder. "" keeps all."""
    if not folder:
        return images
    # Not `startswith`, which ignores case on SQLite.
    return images.alias(start=Left("path", len(folder) + 1)).filter(start=f"{folder}/")


def update_folders(source_id: int) -> None:
    """Store the folders that hold a source's pictures, and who can see any picture in each."""
    widest: dict[str, int] = {}
    rows = Image.objects.filter(source=source_id).values_list("pk", "path", "audience", named=True)
    for page in pages(rows, 5000):
        for own, audience in {(row.path[: row.path.rfind("/") + 1], row.audience) for row in page}:
            for folder in ["", *folders_above(own)]:
                widest[folder] = min(audience, widest.get(folder, audience))
    shallowest = sorted(widest.keys() - {""}, key=lambda folder: (folder.count("/"), folder))
    Source.objects.filter(pk=source_id).update(
        folders=sorted(shallowest[:MAX_FOLDER_FILTERS], key=lambda path: path.lower().split("/")),
        # What holds for a folder holds below it, so only those stricter than their parent are kept.
        folder_audiences={
            folder: audience
            for folder, audience in widest.items()
            if audience > (widest[folder.rpartition("/")[0]] if folder else Audience.EVERYONE)
        },
    )
