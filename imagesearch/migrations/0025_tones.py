from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("imagesearch", "0024_drop_copied_edits"),
    ]

    operations = [
        migrations.AddField(
            model_name="image",
            name="tones",
            field=models.CharField(blank=True, editable=False, max_length=40, null=True),
        ),
        migrations.AddIndex(
            model_name="image",
            index=models.Index(
                condition=models.Q(("tones", None)), fields=["id"], name="image_needs_tones"
            ),
        ),
    ]
