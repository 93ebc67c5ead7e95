import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("imagesearch", "0008_board_order_and_links"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="image",
            name="one_image_a_path",
        ),
        migrations.RemoveConstraint(
            model_name="leftoutfile",
            name="one_left_out_file_a_path",
        ),
        migrations.AddField(
            model_name="image",
            name="captured_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="image",
            name="comment",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="image",
            name="gps_place",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="image",
            name="heir",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="imagesearch.image",
            ),
        ),
        migrations.AddField(
            model_name="image",
            name="lens",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="image",
            name="missing_since",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="image",
            name="people",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="image",
            name="pixel_key",
            field=models.CharField(blank=True, max_length=32),
        ),
        migrations.AddField(
            model_name="image",
            name="place",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="leftoutfile",
            name="missing_since",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="leftoutfile",
            name="pixel_key",
            field=models.CharField(blank=True, max_length=32),
        ),
        migrations.AddField(
            model_name="source",
            name="excluded",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="source",
            name="places_from_gps",
            field=models.BooleanField(
                default=False,
                help_text="Name the nearest town, its region and its country from the GPS "
                "position in each picture. Visitors can see and search these names. "
                "The position itself is never stored.",
                verbose_name="places from GPS",
            ),
        ),
        migrations.AddIndex(
            model_name="image",
            index=models.Index(fields=["pixel_key"], name="image_pixel_key"),
        ),
        migrations.AddIndex(
            model_name="image",
            index=models.Index(
                condition=models.Q(("missing_since__isnull", False)),
                fields=["id"],
                name="image_missing",
            ),
        ),
        migrations.AddIndex(
            model_name="leftoutfile",
            index=models.Index(fields=["digest"], name="left_out_file_digest"),
        ),
        migrations.AddIndex(
            model_name="leftoutfile",
            index=models.Index(fields=["pixel_key"], name="left_out_file_pixel_key"),
        ),
        migrations.AddConstraint(
            model_name="image",
            constraint=models.UniqueConstraint(
                condition=models.Q(("missing_since", None)),
                fields=("source", "path"),
                name="one_present_image_a_path",
            ),
        ),
        migrations.AddConstraint(
            model_name="leftoutfile",
            constraint=models.UniqueConstraint(
                condition=models.Q(("missing_since", None)),
                fields=("source", "path"),
                name="one_present_file_a_path",
            ),
        ),
    ]
