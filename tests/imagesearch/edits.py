"""Editing a picture in a test, without a page or a login."""

from django.utils import timezone

from imagesearch.library import edit_log


def edit_image(image, values, *, reset=()):
    """Log an edit of one picture, unchecked and with no Undo."""
    ids = [image.pk, *edit_log.stood_in_for([image.pk])]
    edit_log.append(ids, edit_log.setting(values, reset), timezone.now())
