from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("imagesearch", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="image",
            name="camera",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="image",
            name="decoder_version",
            field=models.PositiveSmallIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="image",
            name="keywords",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="image",
            name="layers",
            field=models.JSONField(blank=True, default=dict),
        ),
        migrations.AddField(
            model_name="image",
            name="metadata_stamp",
            field=models.TextField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="image",
            name="monochrome",
            field=models.BooleanField(default=False, verbose_name="black and white"),
        ),
        migrations.AddField(
            model_name="image",
            name="rating",
            field=models.PositiveSmallIntegerField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="image",
            name="raw_path",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="image",
            name="raw_size",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="image",
            name="raw_stamp",
            field=models.CharField(blank=True, max_length=48),
        ),
        migrations.AddField(
            model_name="image",
            name="sidecar_orientation",
            field=models.PositiveSmallIntegerField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="image",
            name="taken_at",
            field=models.DateTimeField(blank=True, null=True, verbose_name="taken"),
        ),
        migrations.AddField(
            model_name="leftoutfile",
            name="decoder_version",
            field=models.PositiveSmallIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="source",
            name="include_pdfs",
            field=models.BooleanField(
                default=False,
                help_text="Treat the first page of each PDF as a picture.",
                verbose_name="include PDFs",
            ),
        ),
        migrations.AddField(
            model_name="source",
            name="scan_seconds",
            field=models.FloatField(default=0),
        ),
    ]
