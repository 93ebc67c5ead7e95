"""The app's settings. Each has a default, so a project needs to set none of them."""

import sys
from pathlib import Path
from typing import Any

from django.conf import settings

DEFAULTS: dict[str, Any] = {
    "SPARSESEARCH_AUTO_MIGRATE": True,
    "SPARSESEARCH_JOB_PROCESSES": None,
    "SPARSESEARCH_REDIS_URL": "",
    "SPARSESEARCH_REDIS_CA_CERTS": None,
    "SPARSESEARCH_REDIS_VERIFY_CERTS": True,
    "SPARSESEARCH_OPENSEARCH_URL": "",
    "SPARSESEARCH_OPENSEARCH_SHARDS": 1,
    "SPARSESEARCH_OPENSEARCH_REPLICAS": 0,
    "SPARSESEARCH_OPENSEARCH_CA_CERTS": None,
    "SPARSESEARCH_OPENSEARCH_VERIFY_CERTS": True,
    "SPARSESEARCH_OPENSEARCH_PREFIX": "sparsesearch",
}


def setting(name: str) -> Any:
    """The project's value, or the default."""
    return getattr(settings, name, DEFAULTS[name])


def data_dir() -> Path:
    """The folder for indexes and lock files: by default `sparsesearch-data` in the project."""
    if folder := getattr(settings, "SPARSESEARCH_DATA_DIR", None):
        return Path(folder)
    return _project_dir() / "sparsesearch-data"


def _project_dir() -> Path:
    if folder := getattr(settings, "BASE_DIR", None):
        return Path(folder)
    file = getattr(sys.modules.get(settings.SETTINGS_MODULE or ""), "__file__", None)
    return Path(file).resolve().parent if file else Path.cwd()
