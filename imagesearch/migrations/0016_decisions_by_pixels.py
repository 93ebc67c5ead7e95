"""Give the decisions about duplicates what they need to outlast a change to a file's metadata."""

from typing import Any

from django.db import migrations
from django.db.models import F, OuterRef, Subquery, Value
from django.db.models.functions import Coalesce


def fill(apps: Any, schema_editor: Any) -> None:
    def rows(name: str) -> Any:
        return apps.get_model("imagesearch", name)._base_manager.using(alias)

    def pixel_key(digest: str) -> Coalesce:
        keys = rows("Image").filter(digest=OuterRef(digest)).values("pixel_key")
        return Coalesce(Subquery(keys[:1]), Value(""))

    alias = schema_editor.connection.alias
    rows("HiddenCopy").update(
        pixel_key=pixel_key("digest"), keeper_pixel_key=pixel_key("keeper_digest")
    )
    dismissed = rows("DismissedPicture")
    dismissed.update(pixel_key=pixel_key("digest"))
    # "Not duplicates" gave each picture a side of its own, so only "Not a copy" left two on one.
    sharing = dismissed.filter(dismissal__pictures__side=F("side"), dismissal__pictures__gt=F("pk"))
    rows("Dismissal").filter(pk__in=sharing.values("dismissal")).update(is_of_one=True)


class Migration(migrations.Migration):
    dependencies = [("imagesearch", "0015_look_alikes")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
