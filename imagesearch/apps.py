from django.apps import AppConfig
from django.conf import settings


class ImageSearchConfig(AppConfig):
    name = "imagesearch"
    verbose_name = "Pictures"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from imagesearch import duplicates, matching
        from imagesearch.editing.bulk import BulkEditJob, forget_old_edits
        from imagesearch.ingest.catalogue.job import ReadTablesJob, start_outdated
        from imagesearch.ingest.imageclef.job import ImageClefJob
        from imagesearch.ingest.scan.jobs import RemoveSourceJob, ScanJob, TimedScanJob
        from imagesearch.ingest.scan.timer import start_due_rescans
        from imagesearch.ingest.time_zone import follow_time_zone
        from imagesearch.ingest.upgrade import RereadMetadataJob, start_upgrade
        from imagesearch.ingest.uploads import UploadJob
        from imagesearch.library import missing
        from imagesearch.matching.collection import ImageCollection
        from imagesearch.search import uploads
        from sparsesearch.django.collections import register
        from sparsesearch.django.kinds import register_kind
        from sparsesearch.django.upkeep import register_chore

        register_chore(uploads.delete_expired)
        register_chore(missing.delete_expired, every=3600)
        register_chore(start_upgrade)
        register_kind(ReadTablesJob())
        register_chore(start_outdated)
        register_chore(follow_time_zone, every=24 * 3600)  # It changes only with a restart.
        register_chore(
            start_due_rescans, every=min(60, settings.SPARSESEARCH_RESCAN_INTERVAL or 60)
        )
        register(ImageCollection())
        matching.register_built_in()
        duplicates.register()
        register_kind(BulkEditJob())
        register_chore(forget_old_edits, every=3600)
        for kind in (
            ScanJob,
            TimedScanJob,
            RemoveSourceJob,
            UploadJob,
            ImageClefJob,
            RereadMetadataJob,
        ):
            register_kind(kind())
