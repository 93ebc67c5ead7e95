"""Reads settings from environment variables, naming the variable when a value is unusable."""

import os
import re
from collections.abc import Callable
from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import environ
import tzlocal
from django.core.exceptions import ImproperlyConfigured

T = TypeVar("T")

CONNECT_SECONDS = 10
LOOPBACK_HOSTS = (".localhost", "127.0.0.1", "[::1]")
LOGO_TYPES = {
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".webp": "image/webp",
    ".gif": "image/gif",
}
TRUE_WORDS = ("1", "true", "yes", "on")
FALSE_WORDS = ("0", "false", "no", "off")


def read(name: str, parse: Callable[[str], T], default: T) -> T:
    """The parsed variable, or `default` when it is unset or blank."""
    value = os.environ.get(name, "").strip()
    if not value:
        return default
    try:
        return parse(value)
    except ValueError as error:
        raise ImproperlyConfigured(f"{name} {error}.") from error


def flag(value: str) -> bool:
    # Reading a misspelt "ture" as off would quietly make a private site public.
    if value.lower() not in TRUE_WORDS + FALSE_WORDS:
        raise ValueError(f"must be true or false, not {value!r}")
    return value.lower() in TRUE_WORDS


def time_zone(value: str) -> str:
    try:
        ZoneInfo(value)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"must be a time zone such as Europe/Oslo, not {value!r}") from None
    return value


def machine_time_zone() -> str:
    """Name this machine's time zone, or UTC if it has no usable name."""
    try:
        return time_zone(tzlocal.get_localzone_name() or "UTC")
    except (KeyError, ValueError, OSError):
        return "UTC"


def at_least(minimum: int) -> Callable[[str], int]:
    def parse(value: str) -> int:
        if not (value.isdecimal() and minimum <= int(value) < 2**31):
            raise ValueError(f"must be a whole number, {minimum} or more, not {value!r}")
        return int(value)

    return parse


def byte_count(value: str) -> int:
    """A number of bytes, such as 500000, 500 MB or 1.5GB."""
    found = re.fullmatch(r"(\d{1,15}(?:\.\d{1,9})?) ?([kmgt]?)b?", value, re.IGNORECASE | re.ASCII)
    count = int(Decimal(found[1]) * 1000 ** " kmgt".index(found[2].lower() or " ")) if found else 0
    if count < 1:
        raise ValueError(f"must be a size such as 500000, 500MB or 2GB, not {value!r}")
    return count


def host_names(value: str) -> list[str]:
    names = value.replace(",", " ").split()
    for name in names:
        if "/" in name or ":" in name.rpartition("]")[2]:
            raise ValueError(f"must hold names alone, with no scheme or port, unlike {name!r}")
    return names


def url_prefix(value: str) -> str:
    """Such as "/pictures", with no final slash; empty for the root."""
    parts = [part for part in value.split("/") if part]
    if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts):
        raise ValueError(f"must be a path of letters and digits such as /pictures/, not {value!r}")
    return "".join(f"/{part}" for part in parts)


def path(value: str) -> Path:
    return Path(value).expanduser().resolve()


def paths(value: str) -> list[Path]:
    return [path(part) for part in value.split(os.pathsep) if part]


def logo_file(value: str) -> Path:
    if "://" in value or path(value).suffix.lower() not in LOGO_TYPES:
        raise ValueError(
            f"must be an SVG, PNG, JPEG, WebP or GIF file on this machine, not {value!r}"
        )
    return path(value)


def web_address(value: str) -> str:
    parts = urlsplit(value)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError(f"must be an address such as https://example.org/, not {value!r}")
    return value


def postgresql(url: str) -> dict[str, Any]:
    """Django's settings for a database URL. Messages leave the URL out: it holds a password."""
    if not url.startswith(("postgres://", "postgresql://")):
        raise ValueError("must start with postgresql://, or be unset to use SQLite")
    _require_extra("postgres", "psycopg")
    try:
        database = dict(environ.Env.db_url_config(url))
    except ValueError:
        database = {}
    if not database.get("NAME"):
        raise ValueError("must look like postgresql://user:password@host:5432/name")
    database.setdefault("OPTIONS", {}).setdefault("connect_timeout", CONNECT_SECONDS)
    return database


def s3(bucket: str) -> dict[str, Any]:
    """The storage options for a bucket."""
    _require_extra("s3", "storages", "boto3")
    from boto3.s3.transfer import TransferConfig
    from botocore.config import Config

    seconds = read("SPARSESEARCH_S3_TIMEOUT", at_least(1), 10)
    endpoint = read("SPARSESEARCH_S3_ENDPOINT_URL", str, None)
    # Some services other than Amazon's refuse boto3's checksums, or store their framing as data.
    checksums = "when_required" if endpoint else None
    return {
        "bucket_name": bucket,
        "endpoint_url": endpoint,
        # As on disk, saving under a taken name must never replace the other file.
        "file_overwrite": False,
        "max_memory_size": 8 * 2**20,  # A larger download goes to a temporary file.
        # The defaults would hold a request up for minutes when the service hangs.
        "client_config": Config(
            connect_timeout=seconds,
            read_timeout=seconds,
            retries={"mode": "standard", "total_max_attempts": 2},
            request_checksum_calculation=checksums,
            response_checksum_validation=checksums,
        ),
        "transfer_config": TransferConfig(num_download_attempts=1, use_threads=False),
    }


def _require_extra(extra: str, *modules: str) -> None:
    if not all(map(find_spec, modules)):
        raise ValueError(f"needs an extra: pip install 'sparsesearch[{extra}]'")
