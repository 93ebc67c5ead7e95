from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("imagesearch", "0023_fill_edit_log")]

    operations = [
        migrations.DeleteModel("BulkEditItem"),
        migrations.RemoveField("replacedpicture", "edits"),
        migrations.RemoveField("replacedpicture", "boards"),
    ]
