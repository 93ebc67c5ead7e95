"""Every setting, read from the environment. docs/settings.md describes the variables."""

import os
import re
from pathlib import Path
from typing import Any

import platformdirs

from searchsite import datafolder
from searchsite.environment import (
    LOOPBACK_HOSTS,
    at_least,
    byte_count,
    flag,
    host_names,
    logo_file,
    machine_time_zone,
    path,
    paths,
    postgresql,
    read,
    s3,
    time_zone,
    url_prefix,
    web_address,
)

# A wheel carries templates/, static/ and fixtures/ inside this package; a checkout, beside it.
_PACKAGE = Path(__file__).resolve().parent
_RESOURCES = _PACKAGE if (_PACKAGE / "fixtures").is_dir() else _PACKAGE.parent

SPARSESEARCH_DATA_DIR = read(
    "SPARSESEARCH_DATA_DIR", path, platformdirs.user_data_path("sparsesearch", appauthor=False)
)
SPARSESEARCH_FIXTURES_DIR = _RESOURCES / "fixtures"
SPARSESEARCH_LIBRARY_ROOTS: list[Path] = read("SPARSESEARCH_LIBRARY_ROOTS", paths, [])
SPARSESEARCH_UPLOAD_LIFETIME = read("SPARSESEARCH_UPLOAD_LIFETIME", at_least(1), 24 * 60 * 60)
SPARSESEARCH_MAX_FILE_BYTES = read("SPARSESEARCH_MAX_FILE_BYTES", byte_count, 2 * 10**9)
SPARSESEARCH_RESCAN_INTERVAL = read("SPARSESEARCH_RESCAN_INTERVAL", at_least(0), 15 * 60)
SPARSESEARCH_TIME_ZONE = read("SPARSESEARCH_TIME_ZONE", time_zone, "") or machine_time_zone()
# Django sets TZ to its own zone, UTC, which child processes would take for the machine's.
os.environ["SPARSESEARCH_TIME_ZONE"] = SPARSESEARCH_TIME_ZONE
SPARSESEARCH_SUBJECT_MODEL: Path | None = read("SPARSESEARCH_SUBJECT_MODEL", path, None)
SPARSESEARCH_DESCRIPTION_MODEL: Path | None = read("SPARSESEARCH_DESCRIPTION_MODEL", path, None)

SPARSESEARCH_JOB_PROCESSES: int | None = read("SPARSESEARCH_JOB_PROCESSES", at_least(1), None)
SPARSESEARCH_REDIS_URL = read("REDIS_URL", str, "")
SPARSESEARCH_REDIS_CA_CERTS = read("SPARSESEARCH_REDIS_CA_CERTS", str, "") or None
SPARSESEARCH_REDIS_VERIFY_CERTS = read("SPARSESEARCH_REDIS_VERIFY_CERTS", flag, True)

SPARSESEARCH_OPENSEARCH_URL = read("OPENSEARCH_URL", str, "")
SPARSESEARCH_OPENSEARCH_SHARDS = read("SPARSESEARCH_OPENSEARCH_SHARDS", at_least(1), 1)
SPARSESEARCH_OPENSEARCH_REPLICAS = read("SPARSESEARCH_OPENSEARCH_REPLICAS", at_least(0), 0)
SPARSESEARCH_OPENSEARCH_CA_CERTS = read("SPARSESEARCH_OPENSEARCH_CA_CERTS", str, "") or None
SPARSESEARCH_OPENSEARCH_VERIFY_CERTS = read("SPARSESEARCH_OPENSEARCH_VERIFY_CERTS", flag, True)
SPARSESEARCH_OPENSEARCH_PREFIX = read("SPARSESEARCH_OPENSEARCH_PREFIX", str, "sparsesearch")

# What the site is called, and what it offers.

SPARSESEARCH_SITE_NAME = read("SPARSESEARCH_SITE_NAME", str, "")
SPARSESEARCH_SITE_LOGO: Path | None = read("SPARSESEARCH_SITE_LOGO", logo_file, None)
SPARSESEARCH_SITE_LINK = read("SPARSESEARCH_SITE_LINK", web_address, "")
SPARSESEARCH_DAYS = read("SPARSESEARCH_DAYS", flag, True)

# Who may do what, and how often (a minute, for each client).

SPARSESEARCH_PRIVATE = read("SPARSESEARCH_PRIVATE", flag, False)
SPARSESEARCH_PUBLIC_ORIGINALS = read("SPARSESEARCH_PUBLIC_ORIGINALS", flag, False)
SPARSESEARCH_UPLOAD_RATE = read("SPARSESEARCH_UPLOAD_RATE", at_least(1), 300)
SPARSESEARCH_LOGIN_RATE = read("SPARSESEARCH_LOGIN_RATE", at_least(1), 10)
SPARSESEARCH_TRUSTED_PROXIES = read("SPARSESEARCH_TRUSTED_PROXIES", at_least(0), 0)
# `serve` turns this on when only this machine can reach the site.
SPARSESEARCH_LOCAL_ONLY = False

DEBUG = read("SPARSESEARCH_DEBUG", flag, False)
SECRET_KEY = read("SPARSESEARCH_SECRET_KEY", str, "") or datafolder.secret_key(
    SPARSESEARCH_DATA_DIR
)
ALLOWED_HOSTS: list[str] = read("SPARSESEARCH_ALLOWED_HOSTS", host_names, [])
ALLOWED_HOSTS += LOOPBACK_HOSTS

_prefix = read("SPARSESEARCH_URL_PREFIX", url_prefix, "")
FORCE_SCRIPT_NAME = _prefix or None
SESSION_COOKIE_PATH = CSRF_COOKIE_PATH = _prefix or "/"
# Another Django site at the top of the same host would otherwise hide our login with its own.
SESSION_COOKIE_NAME = "sessionid" + _prefix.replace("/", "-")

SPARSESEARCH_HTTPS = read("SPARSESEARCH_HTTPS", flag, False)
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = SPARSESEARCH_HTTPS
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = SPARSESEARCH_HTTPS
SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60 if SPARSESEARCH_HTTPS else 0
SECURE_REDIRECT_EXEMPT = [f"^{re.escape(_prefix + '/healthz')[1:]}$"]
if SPARSESEARCH_TRUSTED_PROXIES:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")

DATA_UPLOAD_MAX_NUMBER_FILES = 500

LOGIN_URL = "login"
LOGIN_REDIRECT_URL = LOGOUT_REDIRECT_URL = "home"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]

# The database and file storage.

_SQLITE_OPTIONS = {
    # A deferred transaction that starts to write fails at once when another holds the lock.
    "transaction_mode": "IMMEDIATE",
    "timeout": 120,
    "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL",
}
_database: dict[str, Any] = read("DATABASE_URL", postgresql, {}) or {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": datafolder.sqlite_database(SPARSESEARCH_DATA_DIR),
    "OPTIONS": _SQLITE_OPTIONS,
}
DATABASES = {"default": {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True, **_database}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

MEDIA_ROOT = read("SPARSESEARCH_MEDIA_DIR", path, SPARSESEARCH_DATA_DIR / "media")
STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _s3 := read("SPARSESEARCH_S3_BUCKET", s3, None):
    STORAGES["default"] = {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": _s3}

# Static files are served from their source folders, so there is no collectstatic step.
STATIC_URL = f"{_prefix}/static/"
STATICFILES_DIRS = [_RESOURCES / "static"]
WHITENOISE_USE_FINDERS = True

# The application.

INSTALLED_APPS = [
    "searchsite",
    "searchsite.access",
    "imagesearch",
    *(["dowsearch"] if SPARSESEARCH_DAYS else []),
    "sparsesearch.django",
    "ninja",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
]
MIDDLEWARE = [
    "searchsite.prefix.url_prefix",
    "django.middleware.security.SecurityMiddleware",
    "searchsite.csp.content_security_policy",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "searchsite.compression.CompressionMiddleware",
    "searchsite.access.sessions.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "searchsite.access.viewers.restrict_to_viewer",
    "searchsite.errors.ErrorMiddleware",
    "searchsite.bodies.BodyMiddleware",
    "searchsite.access.private.PrivateMiddleware",
    "searchsite.access.rates.RateLimitMiddleware",
    "searchsite.timezones.viewer_timezone",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_RESOURCES / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
ROOT_URLCONF = "searchsite.urls"
WSGI_APPLICATION = "searchsite.wsgi.application"

LANGUAGE_CODE = "en-gb"
USE_I18N = False
TIME_ZONE = "UTC"

# With DEBUG off Django would only e-mail its errors; here they go to standard error.
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        # It logs a traceback for each refused connection; the engine reports those in a line.
        "opensearch": {"level": "ERROR"},
    },
}
