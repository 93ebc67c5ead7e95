from django.apps import AppConfig


class ImageSearchConfig(AppConfig):
    name = "imagesearch"
    verbose_name = "Pictures"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from imagesearch import matching
        from imagesearch.collection import ImageCollection
        from imagesearch.ingest.imageclef.job import ImageClefJob
        from imagesearch.ingest.scan.jobs import RemoveSourceJob, ScanJob
        from imagesearch.ingest.uploads import UploadJob
        from imagesearch.search import uploads
        from sparsesearch.django.collections import register
        from sparsesearch.django.kinds import register_kind
        from sparsesearch.django.upkeep import register_chore

        register_chore(uploads.delete_expired)
        register(ImageCollection())
        matching.register_built_in()
        for kind in (ScanJob(), RemoveSourceJob(), UploadJob(), ImageClefJob()):
            register_kind(kind)
