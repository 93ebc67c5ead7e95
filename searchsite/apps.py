from django.apps import AppConfig
from django.core.checks import register

from searchsite.checks import check_https, check_library_roots


class SearchSiteConfig(AppConfig):
    name = "searchsite"

    def ready(self) -> None:
        register(check_https, deploy=True)
        register(check_library_roots, deploy=True)
