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
    """Memory-map SQLite's file: reading scattered rows would cost a system call each."""
    if connection.vendor == "sqlite":
        connection.connection.execute(f"PRAGMA mmap_size={2**30}")


os.environ.setdefault("DJANGO_SETTINGS_MODULE", "searchsite.settings")
application = get_wsgi_application()
# Keeps full garbage collections, which pause a request, from scanning every loaded module.
gc.freeze()
# A page makes a few thousand objects and frees them itself, so collecting meanwhile is wasted.
gc.set_threshold(10_000)
