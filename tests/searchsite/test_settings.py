import os
import re
import runpy
import sqlite3
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured
from hypothesis import given
from hypothesis import strategies as st

import searchsite.settings
from searchsite import checks, datafolder, environment
from tests.support.site import is_setting

SETTINGS = Path(searchsite.settings.__file__)
ENVIRONMENT = SETTINGS.with_name("environment.py")
DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def load(monkeypatch, tmp_path):
    """Reads the settings file afresh under these environment variables."""

    def load(**variables):
        for name in filter(is_setting, list(os.environ)):
            monkeypatch.delenv(name)
        for name, value in {"SPARSESEARCH_DATA_DIR": str(tmp_path / "new"), **variables}.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(SETTINGS)

    return load


def test_a_new_installation_is_safe_by_default(load, tmp_path):
    first, second = load(), load()
    other = load(SPARSESEARCH_DATA_DIR=str(tmp_path / "other"))

    assert not first["DEBUG"]
    assert first["SECRET_KEY"] == second["SECRET_KEY"] != other["SECRET_KEY"]
    for name in ("secret-key", "db.sqlite3"):
        assert stat.S_IMODE((tmp_path / "new" / name).stat().st_mode) == 0o600
    with closing(sqlite3.connect(first["DATABASES"]["default"]["NAME"])) as database:
        assert database.execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_the_time_zone_can_be_named(load):
    assert load(SPARSESEARCH_TIME_ZONE="Asia/Tokyo")["SPARSESEARCH_TIME_ZONE"] == "Asia/Tokyo"
    for wrong in ("Pacific Time", "Europe", "../etc"):
        with pytest.raises(ImproperlyConfigured, match="SPARSESEARCH_TIME_ZONE must be a time"):
            load(SPARSESEARCH_TIME_ZONE=wrong)


def test_the_time_zone_is_the_machines_in_child_processes_too(monkeypatch):
    monkeypatch.delenv("SPARSESEARCH_TIME_ZONE")
    monkeypatch.setenv("TZ", "America/Los_Angeles")
    show = "from django.conf import settings; print(settings.SPARSESEARCH_TIME_ZONE)"
    parent = f"{show}; import subprocess, sys; subprocess.run([sys.executable, '-c', {show!r}])"
    output = subprocess.check_output([sys.executable, "-c", parent], text=True)
    assert output.split() == ["America/Los_Angeles"] * 2


def test_simultaneous_first_uses_agree_on_one_secret_key(tmp_path):
    for round_ in range(5):
        with ThreadPoolExecutor(8) as pool:
            (key,) = set(pool.map(datafolder.secret_key, [tmp_path / str(round_)] * 8))
        assert len(key) >= 50


def test_an_emptied_secret_key_is_made_anew(tmp_path):
    (tmp_path / "secret-key").touch()

    assert len(datafolder.secret_key(tmp_path)) >= 50


def test_a_data_folder_that_is_a_file_is_named(load, tmp_path):
    (tmp_path / "new").write_text("notes")

    with pytest.raises(ImproperlyConfigured, match=r"it is a file.*SPARSESEARCH_DATA_DIR"):
        load()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SPARSESEARCH_PRIVATE", "ture"),
        ("SPARSESEARCH_UPLOAD_RATE", "0"),
        ("SPARSESEARCH_UPLOAD_LIFETIME", "1h"),
        ("SPARSESEARCH_ALLOWED_HOSTS", "https://pictures.example/"),
        ("SPARSESEARCH_ALLOWED_HOSTS", "pictures.example:8000"),
        ("SPARSESEARCH_URL_PREFIX", "https://example.org/pictures/"),
        ("SPARSESEARCH_URL_PREFIX", "/a/../b"),
        ("SPARSESEARCH_MAX_FILE_BYTES", "2 gigs"),
        ("SPARSESEARCH_MAX_FILE_BYTES", "0"),
        ("DATABASE_URL", "mysql://me:hunter2@localhost/pictures"),
        ("DATABASE_URL", "postgresql://me:hunter2@localhost:port/pictures"),
    ],
)
def test_an_unusable_value_is_refused_by_name(load, name, value):
    with pytest.raises(ImproperlyConfigured, match=f"^{name} must") as refusal:
        load(**{name: value})

    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(("value", "expected"), [(" Yes ", True), ("0", False), ("", False)])
def test_flags_take_the_usual_words(load, value, expected):
    assert load(SPARSESEARCH_PRIVATE=value)["SPARSESEARCH_PRIVATE"] is expected


@given(st.integers(1, 10**6), st.sampled_from(["", "B", "k", " kB", "MB", " mb", "GB", "TB"]))
def test_sizes_are_in_decimal_units(number, unit):
    factor = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}[unit.lower().strip(" b")]

    assert environment.byte_count(f"{number}{unit}") == number * factor


@given(st.text("/.ab%? \n;é", max_size=8))
def test_a_prefix_is_refused_or_is_a_plain_path(text):
    try:
        prefix = environment.url_prefix(text)
    except ValueError:
        assert set(text) - set("/ab")
    else:
        assert re.fullmatch(r"(/[ab][ab.]*)*", prefix)
        assert environment.url_prefix(f"{prefix}/") == prefix


def test_database_and_storage_move_by_settings_alone(load, tmp_path):
    loaded = load(
        DATABASE_URL="postgresql://me:p%40ss@localhost:5433/pictures?sslmode=require",
        SPARSESEARCH_S3_BUCKET="thumbnails",
        SPARSESEARCH_SECRET_KEY="the same on every host",
    )

    database = loaded["DATABASES"]["default"]
    assert (database["PASSWORD"], database["PORT"], database["NAME"]) == ("p@ss", 5433, "pictures")
    assert database["OPTIONS"] == {"sslmode": "require", "connect_timeout": 10}
    assert loaded["STORAGES"]["default"]["OPTIONS"]["bucket_name"] == "thumbnails"
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("name", "value", "extra"),
    [("DATABASE_URL", "postgresql:///pictures", "postgres"), ("SPARSESEARCH_S3_BUCKET", "b", "s3")],
)
def test_a_setting_that_needs_an_extra_says_which(load, monkeypatch, name, value, extra):
    monkeypatch.setattr("searchsite.environment.find_spec", lambda module: None)

    with pytest.raises(ImproperlyConfigured, match=rf"^{name} .*sparsesearch\[{extra}\]"):
        load(**{name: value})


def test_every_variable_is_documented():
    read = set(re.findall(r'read\(\s*"(\w+)"', SETTINGS.read_text() + ENVIRONMENT.read_text()))
    for package in ("sparsesearch", "imagesearch", "dowsearch"):
        for file in (DOCS.parent / package).rglob("*.py"):
            read |= set(re.findall(r'env\w*(?:\.get)?[(\[]"(SPARSESEARCH_\w+)"', file.read_text()))
    documented = set(re.findall(r"^\| `(\w+)`", (DOCS / "settings.md").read_text(), re.MULTILINE))

    assert read == documented


@pytest.mark.slow
def test_check_deploy_is_clean_under_the_documented_settings(site):
    documented = dict(re.findall(r"^export (\w+)=(\S+)", (DOCS / "security.md").read_text(), re.M))
    check = ("check", "--deploy", "--fail-level", "WARNING")

    assert "no issues (0 silenced)" in site.run(*check, env=documented).stdout
    assert "SPARSESEARCH_HTTPS=true" in site.run(*check, check=False).stderr


def test_the_checks_notice_a_redirect_loop_and_a_missing_root(settings, tmp_path):
    settings.SPARSESEARCH_HTTPS = True
    settings.SPARSESEARCH_LIBRARY_ROOTS = [tmp_path, tmp_path / "unmounted"]

    (loop,), (root,) = checks.check_https(), checks.check_library_roots()

    assert "SPARSESEARCH_TRUSTED_PROXIES" in loop.hint
    assert "unmounted" in root.msg
