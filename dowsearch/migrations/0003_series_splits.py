from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("dowsearch", "0002_series_seams"),
    ]

    operations = [
        migrations.AddField(
            model_name="series",
            name="splits",
            field=models.JSONField(default=dict, editable=False),
        ),
    ]
