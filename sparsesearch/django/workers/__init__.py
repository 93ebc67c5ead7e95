"""The processes that run jobs: local pools, Celery workers and their supervised children.

`child` is imported before Django is set up, so this module must import no model.
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "InlinePool": "pool",
    "Pool": "pool",
    "cores": "cpus",
    "local_workers": "pool",
    "run_job": "pool",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
