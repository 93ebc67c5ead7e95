import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("imagesearch", "0012_bulk_edits"),
    ]

    operations = [
        migrations.CreateModel(
            name="ReplacedPicture",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("pixel_key", models.CharField(db_index=True, max_length=32)),
                ("edits", models.JSONField(default=dict)),
            ],
        ),
        migrations.CreateModel(
            name="MissingImage",
            fields=[],
            options={
                "verbose_name": "missing picture",
                "proxy": True,
                "default_permissions": (),
                "indexes": [],
                "constraints": [],
            },
            bases=("imagesearch.image",),
        ),
        migrations.RemoveIndex(
            model_name="image",
            name="image_missing",
        ),
        migrations.AddIndex(
            model_name="image",
            index=models.Index(
                condition=models.Q(("missing_since__isnull", False)),
                fields=["source", "path"],
                name="image_missing_path",
            ),
        ),
        migrations.AddField(
            model_name="replacedpicture",
            name="boards",
            field=models.ManyToManyField(related_name="+", to="imagesearch.board"),
        ),
        migrations.AddField(
            model_name="replacedpicture",
            name="image",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="imagesearch.image",
            ),
        ),
    ]
