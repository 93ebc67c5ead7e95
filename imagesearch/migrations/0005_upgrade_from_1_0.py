from itertools import chain, count

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def mark_for_upgrade(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    apps.get_model("imagesearch", "Image").objects.update(needs_upgrade=True)
    # Visitors see a source's name, which could be a whole path.
    sources = apps.get_model("imagesearch", "Source").objects
    for source in list(sources.filter(name__startswith="/")):
        own = source.name.rpartition("/")[2][-240:] or "Top folder"
        names = chain([own], (f"{own} ({number})" for number in count(2)))
        source.name = next(name for name in names if not sources.filter(name=name).exists())
        source.save(update_fields=["name"])


class Migration(migrations.Migration):
    dependencies = [
        ("imagesearch", "0004_descriptors"),
    ]

    operations = [
        migrations.AddField(
            model_name="image",
            name="needs_upgrade",
            field=models.BooleanField(default=False),
        ),
        migrations.AlterField(
            model_name="leftoutfile",
            name="reason",
            field=models.CharField(
                choices=[
                    ("unreadable", "Unreadable"),
                    ("deleted", "Deleted from the library"),
                    ("pdf", "PDFs are off"),
                    ("other", "Not a picture"),
                ],
                max_length=16,
            ),
        ),
        migrations.AddIndex(
            model_name="image",
            index=models.Index(fields=["taken_at", "id"], name="image_taken"),
        ),
        migrations.AddIndex(
            model_name="image",
            index=models.Index(
                condition=models.Q(("needs_upgrade", True)),
                fields=["id"],
                name="image_needs_upgrade",
            ),
        ),
        migrations.RunPython(mark_for_upgrade, migrations.RunPython.noop),
    ]
