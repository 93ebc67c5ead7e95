"""Gives known pictures their pixel keys, from the stored histograms."""

from typing import Any

from django.db import migrations

from imagesearch.pixels import pixel_key
from sparsesearch.django.paging import pages


def fill_pixel_keys(apps: Any, schema_editor: Any) -> None:
    images = apps.get_model("imagesearch", "Image").objects.using(schema_editor.connection.alias)
    rows = images.values_list("pk", "width", "height", "soft", "hard", "palette", named=True)
    for page in pages(rows, 2000):
        keys = [
            (
                pixel_key(row.width, row.height, bytes(row.soft), bytes(row.hard), row.palette),
                row.pk,
            )
            for row in page
        ]
        # On a large library this takes seconds, and `bulk_update` minutes.
        with schema_editor.connection.cursor() as cursor:
            cursor.executemany("UPDATE imagesearch_image SET pixel_key = %s WHERE id = %s", keys)


class Migration(migrations.Migration):
    dependencies = [("imagesearch", "0009_missing_pictures")]

    operations = [migrations.RunPython(fill_pixel_keys, migrations.RunPython.noop)]
