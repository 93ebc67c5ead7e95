from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [
        ("imagesearch", "0016_decisions_by_pixels"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="image",
            name="image_palette",
        ),
    ]
