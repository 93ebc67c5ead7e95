from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("imagesearch", "0025_tones")]

    operations = [
        migrations.AddField(
            model_name="image", name="other_texts", field=models.JSONField(blank=True, default=list)
        )
    ]
