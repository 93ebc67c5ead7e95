"""The colour names that the palette editor's script takes besides those of CSS."""

from django import template

from imagesearch.palette.parse import EVERYDAY_COLOURS

register = template.Library()


@register.simple_tag
def everyday_colours() -> dict[str, str]:
    return EVERYDAY_COLOURS
