from django.apps import AppConfig


class SparseSearchConfig(AppConfig):
    name = "sparsesearch.django"
    label = "sparsesearch"
    verbose_name = "Jobs and indexes"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from sparsesearch.django.indexes.jobs import Reindex, Sync, Upgrade
        from sparsesearch.django.kinds import register_kind

        for kind in (Reindex(), Sync(), Upgrade()):
            register_kind(kind)
