from django.apps import AppConfig
from django.db.models.signals import pre_delete


class DowSearchConfig(AppConfig):
    name = "dowsearch"
    verbose_name = "Similar days"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from dowsearch.collection import DayCollection
        from dowsearch.documents import COLLECTIONS
        from dowsearch.series import forget_days
        from sparsesearch.django.collections import register

        for window in COLLECTIONS:
            register(DayCollection(window))
        pre_delete.connect(forget_days, sender=self.get_model("Series"))
