"""The site's own name, logo and link home."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from searchsite.environment import LOGO_TYPES

DEFAULT_NAME = "sparsesearch"


@dataclass(frozen=True)
class Branding:
    name: str
    # The visitors of such a site are the public, so pages do not offer them what needs a login.
    has_own_name: bool
    logo_url: str
    link: str
    link_host: str
    has_days: bool
    is_private: bool

    @classmethod
    def from_settings(cls) -> "Branding":
        link = settings.SPARSESEARCH_SITE_LINK
        return cls(
            name=settings.SPARSESEARCH_SITE_NAME or DEFAULT_NAME,
            has_own_name=bool(settings.SPARSESEARCH_SITE_NAME),
            logo_url=reverse("logo") if settings.SPARSESEARCH_SITE_LOGO else "",
            link=link,
            link_host=(urlsplit(link).hostname or "").removeprefix("www."),
            has_days=settings.SPARSESEARCH_DAYS,
            is_private=settings.SPARSESEARCH_PRIVATE,
        )


@require_safe
@cache_control(max_age=3600)
def logo(request: HttpRequest) -> HttpResponse:
    """Serve the file that SPARSESEARCH_SITE_LOGO names."""
    file = settings.SPARSESEARCH_SITE_LOGO
    if not (file and file.is_file()):
        raise Http404("This site has no logo.")
    # Drawing programs put an SVG's colours in <style>, which the pages' own policy would block.
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"
    content_type = LOGO_TYPES[file.suffix.lower()]
    return HttpResponse(
        file.read_bytes(), content_type, headers={"Content-Security-Policy": policy}
    )
