from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("imagesearch", "0006_duplicates")]

    operations = [
        migrations.AddIndex(
            model_name="image",
            index=models.Index(fields=["id", "palette"], name="image_palette"),
        ),
    ]
