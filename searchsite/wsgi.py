"""The entry point for any WSGI server."""

import gc
import os
from typing import Any

from django.core.wsgi import get_wsgi_application
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.dispatch import receiver


@receiver(connection_created)
def map_database(connection: BaseDatabaseWrapper, **_: Any) -> None:
    """Results are rows from all over the file, and each would cost a system call."""
    if connection.vendor == "sqlite":
        connection.connection.execute(f"PRAGMA mmap_size={2**30}")


os.environ.setdefault("DJANGO_SETTINGS_MODULE", "searchsite.settings")
application = get_wsgi_application()
# Otherwise a request now and then waits while the collector looks through every loaded module.
gc.freeze()
