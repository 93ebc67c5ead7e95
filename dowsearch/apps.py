from django.apps import AppConfig


class DowSearchConfig(AppConfig):
    name = "dowsearch"
    verbose_name = "Similar days"
    default_auto_field = "django.db.models.BigAutoField"
