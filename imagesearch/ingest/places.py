"""A source's "Places from GPS" switch."""

from django.db import transaction

from imagesearch.ingest.items import OUTDATED_STAMP
from imagesearch.ingest.upgrade import RereadMetadataJob
from imagesearch.library.sources import lock_source
from imagesearch.matching import pictures_changed
from imagesearch.models import Image, Source
from sparsesearch.django.jobs import start_job
from sparsesearch.django.paging import chunks


def set_places(source: Source, on: bool) -> None:
    """Turn place names on, by a job that reads the files' headers, or off at once."""
    with transaction.atomic():
        lock_source(source.pk)
        Source.objects.filter(pk=source.pk).update(places_from_gps=on)
        images = Image.with_missing.filter(source=source)
        if on:
            images.update(needs_upgrade=True, metadata_stamp=OUTDATED_STAMP)
        else:
            named = images.exclude(gps_place="")
            for ids in chunks(list(named.values_list("pk", flat=True))):
                pictures_changed(ids)
            named.update(gps_place="")
    if on:
        start_job(RereadMetadataJob.name, {})
