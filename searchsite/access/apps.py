from django.apps import AppConfig


class AccessConfig(AppConfig):
    name = "searchsite.access"
    verbose_name = "Access"

    def ready(self) -> None:
        from searchsite.access.rates import forget_old_windows
        from sparsesearch.django.upkeep import register_chore

        register_chore(forget_old_windows)
