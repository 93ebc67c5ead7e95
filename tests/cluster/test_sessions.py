"""The manual's formula for a worker's PostgreSQL sessions."""

import re

import psycopg
import pytest

from tests.cluster.support import paint
from tests.support.manual import DOCS
from tests.support.redis import RedisServer
from tests.support.site import wait_for

pytestmark = pytest.mark.slow

PROCESSES = 2
# Sessions that hold or wait for a lock are counted apart, except the one that registers the worker.
SESSIONS = """
SELECT 1 + count(*) FROM pg_stat_activity
WHERE datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()
AND query <> '' AND query !~ 'advisory_(un)?lock|set_config'
AND pid NOT IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory')
"""


def test_a_busy_worker_keeps_to_the_formula(new_site, new_database, tmp_path):
    manual = (DOCS / "deployment.md").read_text()
    each, fixed = map(int, re.search(r"\| `worker` \| (\d+)N \+ (\d+) ", manual).groups())
    library, url = paint(tmp_path / "library", range(100)), new_database()
    counts = []
    with (
        RedisServer(tmp_path) as redis,
        new_site(DATABASE_URL=url, REDIS_URL=redis.url) as site,
        psycopg.connect(url, autocommit=True) as database,
    ):
        site.python(
            "from pathlib import Path\n"
            "from tests.sparsesearch.django.installation import start_scan\n"
            f"start_scan(Path({str(library)!r}))",
            env={"PYTHONPATH": DOCS.parent},
        )
        site.start("worker", "--processes", PROCESSES).wait_for_output("Worker ready")

        def is_done():
            counts.append(database.execute(SESSIONS).fetchone()[0])
            job = "SELECT state FROM sparsesearch_job WHERE kind = 'scan_images'"
            return database.execute(job).fetchone() == ("done",)

        wait_for(is_done, "the scan")

    assert each * PROCESSES < max(counts) <= each * PROCESSES + fixed
