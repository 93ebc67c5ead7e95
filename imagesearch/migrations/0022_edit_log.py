import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

CASCADE, SET_NULL = django.db.models.deletion.CASCADE, django.db.models.deletion.SET_NULL


def key() -> tuple[str, "models.BigAutoField[int, int]"]:
    return "id", models.BigAutoField(
        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
    )


class Migration(migrations.Migration):
    dependencies = [
        ("imagesearch", "0021_read_tables_and_compare_again"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RenameField("image", "heir", "stand_in"),
        migrations.RenameModel("BulkEdit", "EditBatch"),
        migrations.AlterField(
            "editbatch",
            "owner",
            models.ForeignKey(settings.AUTH_USER_MODEL, CASCADE, null=True, related_name="+"),
        ),
        migrations.AddField(
            "editbatch",
            "image",
            models.ForeignKey("imagesearch.image", SET_NULL, null=True, related_name="+"),
        ),
        migrations.AddField("editbatch", "total", models.PositiveIntegerField(default=0)),
        migrations.AddField("editbatch", "changed", models.PositiveIntegerField(default=0)),
        migrations.CreateModel(
            "QueuedEdit",
            [
                key(),
                (
                    "batch",
                    models.ForeignKey("imagesearch.editbatch", CASCADE, related_name="queue"),
                ),
                ("image", models.ForeignKey("imagesearch.image", CASCADE, related_name="+")),
                ("was_chosen", models.BooleanField(default=True)),
            ],
        ),
        migrations.CreateModel(
            "EditEntry",
            [
                key(),
                (
                    "image",
                    models.ForeignKey(
                        "imagesearch.image", CASCADE, null=True, related_name="edit_entries"
                    ),
                ),
                (
                    "replaced",
                    models.ForeignKey(
                        "imagesearch.replacedpicture",
                        CASCADE,
                        null=True,
                        related_name="edit_entries",
                    ),
                ),
                ("field", models.CharField(max_length=32)),
                (
                    "action",
                    models.CharField(
                        max_length=8,
                        choices=[
                            ("set", "Set"),
                            ("reset", "Reset"),
                            ("add", "Add"),
                            ("remove", "Remove"),
                            ("rename", "Rename"),
                        ],
                    ),
                ),
                ("value", models.JSONField(null=True)),
                ("asked_at", models.DateTimeField()),
                (
                    "batch",
                    models.ForeignKey(
                        "imagesearch.editbatch", SET_NULL, null=True, related_name="entries"
                    ),
                ),
            ],
            options={"verbose_name_plural": "edit entries"},
        ),
        migrations.AddField(
            "replacedpicture", "digest", models.CharField(max_length=64, default="")
        ),
        migrations.AddField("replacedpicture", "fingerprint", models.BinaryField(default=b"")),
        migrations.AddField("replacedpicture", "board_items", models.JSONField(default=list)),
        migrations.AddField("replacedpicture", "backups", models.JSONField(default=list)),
        migrations.AddField("dismissedpicture", "fingerprint", models.BinaryField(default=b"")),
        migrations.AddField("leftoutfile", "fingerprint", models.BinaryField(default=b"")),
        migrations.AddField(
            "leftoutfile",
            "damaged_picture",
            models.ForeignKey(
                "imagesearch.image", SET_NULL, null=True, blank=True, related_name="+"
            ),
        ),
        migrations.AddField(
            "boarditem",
            "withheld_from",
            models.ForeignKey("imagesearch.sharelink", SET_NULL, null=True, related_name="+"),
        ),
        migrations.AddField(
            "boarditem", "shared_digest", models.CharField(max_length=64, default="")
        ),
    ]
