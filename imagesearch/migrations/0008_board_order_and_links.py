from typing import Any

import django.db.models.deletion
from django.db import migrations, models

import imagesearch.models.boards


def keep_the_order(apps: Any, schema_editor: Any) -> None:
    """Boards without positions were shown newest picture first."""
    items = apps.get_model("imagesearch", "BoardItem").objects.using(schema_editor.connection.alias)
    newest_first = models.F("image__taken_at").desc(nulls_last=True), "-image_id"
    for board in set(items.values_list("board", flat=True)):
        rows = list(items.filter(board=board).order_by(*newest_first))
        for position, row in enumerate(rows):
            row.position = position
        items.bulk_update(rows, ["position"], batch_size=500)


class Migration(migrations.Migration):
    dependencies = [("imagesearch", "0007_palette_index")]

    operations = [
        migrations.AddField("board", "description", models.TextField(blank=True)),
        migrations.AddField("board", "kept_palette", models.TextField(blank=True)),
        migrations.AddField("boarditem", "note", models.TextField(blank=True)),
        migrations.AddField("boarditem", "position", models.PositiveIntegerField(default=0)),
        migrations.CreateModel(
            name="ShareLink",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "token",
                    models.CharField(
                        default=imagesearch.models.boards.new_token, max_length=64, unique=True
                    ),
                ),
                ("ends_at", models.DateTimeField(blank=True, null=True)),
                ("allows_originals", models.BooleanField(default=False)),
                (
                    "board",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="link",
                        to="imagesearch.board",
                    ),
                ),
            ],
        ),
        migrations.RunPython(keep_the_order, migrations.RunPython.noop),
    ]
