from typing import Any

from django.core.management.commands import dumpdata


class Command(dumpdata.Command):
    """Always dumps every row. Django's own would leave out missing pictures, and their work."""

    def handle(self, *args: Any, **options: Any) -> None:
        super().handle(*args, **options | {"use_base_manager": True})
