"""What the description of a picture needs to know about its edits."""

from django import template

from imagesearch.library import layers
from imagesearch.models import Image

register = template.Library()
register.filter(layers.date_origin)


@register.filter
def edited_fields(image: Image) -> list[str]:
    return list(layers.layer(image, layers.EDIT))


@register.filter
def taken_text(image: Image) -> str:
    """Write the date in its own wording, or as "4 May 2019, 09:30". Midnight means no time."""
    if image.date_text or (moment := image.taken_at) is None:
        return image.date_text
    clock = f", {moment:%H:%M:%S}".removesuffix(":00").removesuffix(", 00:00")
    return f"{moment.day} {moment:%B} {moment.year}{clock}"
