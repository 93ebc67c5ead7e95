"""Keeps the dates from Google Takeout on the clock of SPARSESEARCH_TIME_ZONE."""

from django.conf import settings
from django.db.models import Q

from imagesearch.ingest.items import OUTDATED_STAMP
from imagesearch.ingest.upgrade import start_upgrade
from imagesearch.library import layers
from imagesearch.models import Image


def follow_time_zone() -> None:
    """Have the pictures read again whose dates were worked out for another zone."""
    elsewhere = Q()
    for layer in (layers.FILE, layers.CREDIT):
        has_zone = Q(**{f"layers__{layer}__has_key": "date_zone"})
        elsewhere |= has_zone & ~Q(
            **{f"layers__{layer}__date_zone": settings.SPARSESEARCH_TIME_ZONE}
        )
    rows = Image.objects.filter(elsewhere)
    # Looking first spares SQLite a write lock for the whole search.
    if rows.exists():
        rows.update(needs_upgrade=True, metadata_stamp=OUTDATED_STAMP)
        start_upgrade()
