import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="UploadedQuery",
            fields=[
                ("width", models.PositiveIntegerField()),
                ("height", models.PositiveIntegerField()),
                ("soft", models.BinaryField()),
                ("hard", models.BinaryField()),
                ("palette", models.JSONField(default=list)),
                ("token", models.CharField(max_length=32, primary_key=True, serialize=False)),
                ("preview", models.CharField(max_length=100)),
                ("expires_at", models.DateTimeField(db_index=True)),
            ],
            options={
                "verbose_name_plural": "uploaded queries",
            },
        ),
        migrations.CreateModel(
            name="Source",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("folder", "Folder"),
                            ("files", "Single files"),
                            ("imageclef", "ImageCLEF"),
                            ("demo", "Demo"),
                            ("uploads", "Uploads"),
                        ],
                        max_length=16,
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("root", models.TextField(blank=True)),
                ("confined", models.BooleanField(default=False)),
                ("folders", models.JSONField(blank=True, default=list)),
                ("mounts", models.JSONField(blank=True, default=list)),
                (
                    "scanned_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="last scanned"),
                ),
                ("removed", models.BooleanField(default=False)),
            ],
            options={
                "ordering": ["name", "pk"],
                "constraints": [
                    models.UniqueConstraint(fields=("kind", "root"), name="one_source_a_root")
                ],
            },
        ),
        migrations.CreateModel(
            name="LeftOutFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("path", models.TextField()),
                ("size", models.BigIntegerField(default=0)),
                ("stamp", models.CharField(blank=True, max_length=48)),
                ("digest", models.CharField(blank=True, max_length=64)),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("unreadable", "Unreadable"),
                            ("deleted", "Deleted from the collection"),
                            ("other", "Not a picture"),
                        ],
                        max_length=16,
                    ),
                ),
                ("cause", models.TextField(blank=True)),
                (
                    "source",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="%(class)ss",
                        to="imagesearch.source",
                    ),
                ),
            ],
            options={
                "verbose_name": "left-out file",
                "indexes": [models.Index(fields=["source", "id"], name="left_out_file_source")],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("source", "path"), name="one_left_out_file_a_path"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Image",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("width", models.PositiveIntegerField()),
                ("height", models.PositiveIntegerField()),
                ("soft", models.BinaryField()),
                ("hard", models.BinaryField()),
                ("palette", models.JSONField(default=list)),
                ("path", models.TextField()),
                ("size", models.BigIntegerField(default=0)),
                ("stamp", models.CharField(blank=True, max_length=48)),
                ("digest", models.CharField(blank=True, max_length=64)),
                ("name", models.TextField(verbose_name="file name")),
                ("title", models.TextField(blank=True)),
                ("caption", models.TextField(blank=True)),
                ("author", models.TextField(blank=True)),
                ("licence", models.TextField(blank=True)),
                (
                    "source_url",
                    models.URLField(blank=True, max_length=2000, verbose_name="source URL"),
                ),
                ("edited", models.BooleanField(default=False)),
                ("thumbnail", models.CharField(max_length=100)),
                ("added_at", models.DateTimeField(auto_now_add=True, verbose_name="added")),
                (
                    "source",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="%(class)ss",
                        to="imagesearch.source",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["digest"], name="image_digest"),
                    models.Index(fields=["source", "id"], name="image_source"),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("source", "path"), name="one_image_a_path")
                ],
            },
        ),
    ]
