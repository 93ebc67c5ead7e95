from django.apps import AppConfig
from django.core.checks import register

from searchsite.checks import check_https, check_library_roots, check_logo


class SearchSiteConfig(AppConfig):
    name = "searchsite"

    def ready(self) -> None:
        # These import models, which cannot be done until now.
        from imagesearch.search.limits import costly_search
        from searchsite.sentences import limit_sentences

        costly_search.connect(limit_sentences)
        register(check_logo)
        register(check_https, deploy=True)
        register(check_library_roots, deploy=True)
