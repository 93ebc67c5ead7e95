"""Keeps every test away from the developer's own data, and shares the common fixtures."""

import os
import sys
import tempfile
import uuid
from contextlib import ExitStack
from pathlib import Path

import django
import hypothesis
import pytest
from django.conf import settings as django_settings

from tests.support.browser import launch_chromium, open_page
from tests.support.postgres import Postgres
from tests.support.site import Site, is_setting

ON_POSTGRES = "SPARSESEARCH_TEST_POSTGRES"
SLOW_FIXTURES = {"browser", "cluster"}
NO_DATA = "SPARSESEARCH_TEST_DATA does not name the folder of real test data"

hypothesis.settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("repeatable")


def pytest_addoption(parser):
    parser.addoption(
        "--postgres",
        action="store_true",
        help="run only the tests that use a database, on a PostgreSQL server started for them",
    )


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    # A worker that inherited this would load the settings before it has its own data folder.
    del os.environ["DJANGO_SETTINGS_MODULE"]


def pytest_unconfigure():
    RESOURCES.close()


def set_up_django():
    folder = RESOURCES.enter_context(tempfile.TemporaryDirectory(prefix="sparsesearch-tests-"))
    for name in filter(is_setting, list(os.environ)):
        del os.environ[name]
    os.environ["SPARSESEARCH_DATA_DIR"] = folder
    os.environ["SPARSESEARCH_TIME_ZONE"] = "UTC"
    os.environ["DJANGO_SETTINGS_MODULE"] = "searchsite.settings"
    if POSTGRES:
        os.environ["DATABASE_URL"] = POSTGRES.create_database("sparsesearch")
    else:
        # A file, unlike Django's in-memory default, locks as it does in production.
        django_settings.DATABASES["default"]["TEST"] = {"NAME": f"{folder}/test.sqlite3"}
    django_settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    django.setup()


# Not in a hook: pytest may import other conftest files, and so models, before it calls any.
RESOURCES = ExitStack()
if "--postgres" in sys.argv:
    os.environ[ON_POSTGRES] = "1"  # Parallel workers inherit the environment, not the arguments.
POSTGRES = RESOURCES.enter_context(Postgres()) if os.environ.get(ON_POSTGRES) else None
set_up_django()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    if POSTGRES:
        config.hook.pytest_deselected(items=[item for item in items if not uses_database(item)])
        items[:] = filter(uses_database, items)


def uses_database(item):
    fixtures = {"django_db_setup", "live_server", "new_site"}
    return item.get_closest_marker("django_db") or fixtures.intersection(item.fixturenames)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return forbid_skipping((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return forbid_skipping((yield))


def forbid_skipping(report):
    """With SPARSESEARCH_NO_SKIP set, only the lack of real test data excuses a test."""
    if report.skipped and os.environ.get("SPARSESEARCH_NO_SKIP"):
        reason = str(report.longrepr)
        if NO_DATA not in reason:
            report.outcome = "failed"
            report.longrepr = f"SPARSESEARCH_NO_SKIP is set, but this was skipped: {reason}"
    return report


@pytest.fixture(autouse=True)
def data_dir(settings, tmp_path_factory):
    """An empty data folder for each test."""
    folder = tmp_path_factory.mktemp("data")
    settings.SPARSESEARCH_DATA_DIR = folder
    settings.MEDIA_ROOT = folder / "media"
    return folder


@pytest.fixture(scope="session")
def shared_data():
    if not (folder := os.environ.get("SPARSESEARCH_TEST_DATA")):
        pytest.skip(NO_DATA)
    return Path(folder).resolve(strict=True)


@pytest.fixture(scope="session")
def new_site(tmp_path_factory):
    """Makes a `Site` with a fresh database: `with new_site(REDIS_URL=url) as site:`."""

    def make(**environment):
        if POSTGRES and "DATABASE_URL" not in environment:
            environment["DATABASE_URL"] = POSTGRES.create_database(f"site_{uuid.uuid4().hex}")
        return Site(tmp_path_factory.mktemp("site"), **environment)

    return make


@pytest.fixture
def site(new_site):
    with new_site() as site:
        yield site


@pytest.fixture(scope="module")
def browser():
    with launch_chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    with open_page(browser) as page:
        yield page
