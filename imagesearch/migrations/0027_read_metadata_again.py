"""Have the background job read every picture's metadata again. Edits and credits stay."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def mark_pictures(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    apps.get_model("imagesearch", "Image")._base_manager.update(needs_upgrade=True)


class Migration(migrations.Migration):
    dependencies = [("imagesearch", "0026_other_texts")]

    operations = [migrations.RunPython(mark_pictures, migrations.RunPython.noop)]
