import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("sparsesearch", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="generation",
            name="format",
            field=models.PositiveSmallIntegerField(default=1, help_text="The index format."),
        ),
        migrations.AddField(
            model_name="generation",
            name="version",
            field=models.PositiveIntegerField(default=1, help_text="Its `Collection.version`."),
        ),
        migrations.CreateModel(
            name="Refusal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("document_id", models.TextField()),
                ("name", models.TextField()),
                ("cause", models.TextField()),
                ("created", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "generation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="refusals",
                        to="sparsesearch.generation",
                    ),
                ),
            ],
        ),
    ]
