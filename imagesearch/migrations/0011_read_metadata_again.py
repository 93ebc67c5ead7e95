from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def mark_for_upgrade(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    apps.get_model("imagesearch", "Image")._base_manager.update(needs_upgrade=True)
    # The next scan tries these again, since a drawing is no longer refused for its declared size.
    left_out = apps.get_model("imagesearch", "LeftOutFile")._base_manager
    left_out.filter(reason="unreadable", cause__contains="too large").update(decoder_version=0)


class Migration(migrations.Migration):
    dependencies = [("imagesearch", "0010_pixel_keys")]

    operations = [migrations.RunPython(mark_for_upgrade, migrations.RunPython.noop)]
