"""The list of live workers. Each holds a lock, which ends at once when the worker dies."""

import os
import secrets
import socket
from contextlib import suppress
from typing import Self

from django.db import Error

from sparsesearch.django.locks import is_held, new_lock, write_transaction
from sparsesearch.django.models import Worker


class Presence:
    """Registers this process as a worker for as long as it runs."""

    def __init__(self, role: Worker.Role, slots: int) -> None:
        self.token = secrets.token_hex(16)
        self._details = {"role": role, "slots": slots, "host": socket.gethostname()}
        self._lock = new_lock(_lock_name(self.token))

    def __enter__(self) -> Self:
        self._lock.acquire(wait=True)
        self.renew()
        return self

    def renew(self) -> None:
        """Register again if the lock or the row was lost, as when the database restarts."""
        if not self._lock.is_intact():
            self._lock.release()
            self._lock.acquire(wait=True)
        Worker.objects.get_or_create(pk=self.token, defaults={**self._details, "pid": os.getpid()})

    def __exit__(self, *error: object) -> None:
        # With the lock gone, the next worker removes the row if this cannot.
        with suppress(Error):
            _remove(self.token)
        self._lock.discard()


def _lock_name(token: str) -> str:
    return f"worker-{token}"


@write_transaction()
def _remove(token: str) -> None:
    Worker.objects.filter(pk=token).delete()


def living_workers() -> list[Worker]:
    """List the workers, and free the batches of those that have died."""
    living = []
    for worker in Worker.objects.order_by("started"):
        if is_held(_lock_name(worker.token)):
            living.append(worker)
        else:
            _remove(worker.token)
            new_lock(_lock_name(worker.token)).discard()
    return living
