import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("imagesearch", "0014_forget_groups"),
    ]

    operations = [
        migrations.CreateModel(
            name="FormerHiddenCopy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("pixel_key", models.CharField(db_index=True, max_length=32)),
                ("location", models.TextField()),
                ("keeper_pixel_key", models.CharField(db_index=True, max_length=32)),
                ("keeper_location", models.TextField()),
                ("look_alike", models.BooleanField()),
            ],
            options={
                "verbose_name_plural": "former hidden copies",
            },
        ),
        migrations.CreateModel(
            name="PreferredFolder",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=500, unique=True)),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.AddField(
            model_name="dismissal",
            name="is_of_one",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="dismissedpicture",
            name="location",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="dismissedpicture",
            name="pixel_key",
            field=models.CharField(db_index=True, default="", max_length=32),
        ),
        migrations.AddField(
            model_name="hiddencopy",
            name="accepted_at",
            field=models.DateTimeField(db_index=True, null=True),
        ),
        migrations.AddField(
            model_name="hiddencopy",
            name="keeper_pixel_key",
            field=models.CharField(default="", max_length=32),
        ),
        migrations.AddField(
            model_name="hiddencopy",
            name="look_alike",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="hiddencopy",
            name="pixel_key",
            field=models.CharField(default="", max_length=32),
        ),
        migrations.AlterField(
            model_name="dismissedpicture",
            name="digest",
            field=models.CharField(db_index=True, max_length=64),
        ),
        migrations.CreateModel(
            name="CheckedPicture",
            fields=[
                (
                    "image",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="checked",
                        serialize=False,
                        to="imagesearch.image",
                    ),
                ),
                ("thumbnail", models.CharField(max_length=100)),
                ("compared", models.BooleanField()),
                ("grouped", models.BooleanField(default=False)),
                ("provisional", models.BooleanField(default=False)),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("grouped", False)),
                        fields=["image"],
                        name="checked_not_grouped",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Comparison",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first", models.CharField(max_length=64)),
                ("second", models.CharField(max_length=64)),
                ("is_match", models.BooleanField()),
                ("differences", models.JSONField(default=list)),
                ("first_areas", models.JSONField(default=list)),
                ("second_areas", models.JSONField(default=list)),
            ],
            options={
                "indexes": [models.Index(fields=["second"], name="comparison_second")],
                "constraints": [
                    models.UniqueConstraint(fields=("first", "second"), name="compared_once")
                ],
            },
        ),
        migrations.CreateModel(
            name="DuplicateGroup",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("similar", models.BooleanField(default=False)),
                ("count", models.PositiveIntegerField()),
                ("identical", models.BooleanField()),
                ("saving", models.BigIntegerField()),
                ("resolved", models.BooleanField(default=False)),
            ],
            options={
                "ordering": ["-saving", "pk"],
                "indexes": [models.Index(fields=["-saving", "id"], name="group_by_saving")],
            },
        ),
        migrations.CreateModel(
            name="GroupMember",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveIntegerField()),
                ("differences", models.JSONField(default=list)),
                ("evidence", models.JSONField(default=dict)),
                ("variant", models.PositiveIntegerField(default=0)),
                ("areas", models.JSONField(default=list)),
                (
                    "group",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="members",
                        to="imagesearch.duplicategroup",
                    ),
                ),
                (
                    "image",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="memberships",
                        to="imagesearch.image",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["group", "position"], name="member_position")],
            },
        ),
    ]
