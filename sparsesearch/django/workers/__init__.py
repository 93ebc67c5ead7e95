"""The processes that run jobs: local pools, Celery workers and their supervised children.

`child` is imported before Django is set up, so this module must import no model.
"""

from importlib import import_module
from typing import Any

_POOL_NAMES = {"InlinePool", "Pool", "cores", "local_workers", "run_job"}


def __getattr__(name: str) -> Any:
    if name in _POOL_NAMES:
        return getattr(import_module(f"{__name__}.pool"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
