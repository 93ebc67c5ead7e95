"""Have background jobs read credits tables and compare duplicates again. Decisions stay."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def mark_tables(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    sources = apps.get_model("imagesearch", "Source")._base_manager
    sources.filter(kind__in=["folder", "files"]).update(tables_outdated=True)


def forget_comparisons(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """Different pages of text may have been recorded as copies."""
    for name in ("GroupMember", "DuplicateGroup", "Comparison", "CheckedPicture"):
        apps.get_model("imagesearch", name)._base_manager.all().delete()


class Migration(migrations.Migration):
    dependencies = [("imagesearch", "0020_catalogue")]

    operations = [
        migrations.RunPython(mark_tables, migrations.RunPython.noop),
        migrations.RunPython(forget_comparisons, migrations.RunPython.noop),
    ]
