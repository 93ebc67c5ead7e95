"""Groups are formed again by the next job. Decisions are in other tables, and stay."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("imagesearch", "0013_replaced_pictures")]

    operations = [
        migrations.DeleteModel(name)
        for name in ("GroupMember", "DuplicateGroup", "Comparison", "CheckedPicture")
    ]
