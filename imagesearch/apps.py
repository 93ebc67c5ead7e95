from django.apps import AppConfig


class ImageSearchConfig(AppConfig):
    name = "imagesearch"
    verbose_name = "Pictures"
    default_auto_field = "django.db.models.BigAutoField"
