"""Gives templates the site's identity. Error pages have no request, and so no context processor."""

from django import template

from searchsite.branding import Branding

register = template.Library()


@register.simple_tag
def branding() -> Branding:
    return Branding.from_settings()
