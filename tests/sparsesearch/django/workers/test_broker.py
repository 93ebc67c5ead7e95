"""Real Redis: failover, TLS, and how a worker ends."""

import pytest
import redis

from sparsesearch.django.indexes import current_parameters
from sparsesearch.django.indexes.jobs import Reindex
from sparsesearch.django.jobs import broker, start_job
from tests.sparsesearch.django.installation import shared_site
from tests.support.proxy import write_certificate
from tests.support.redis import RedisServer
from tests.support.site import DEADLINE, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.django_db(transaction=True)]


def assert_works(worker):
    job = start_job(Reindex.name, Reindex.arguments("images", current_parameters("images")))
    wait_for(lambda: job.refresh_from_db() or not job.is_active or worker.poll() is not None)
    assert job.state == "done", worker.output


def test_a_worker_carries_on_after_a_failover(tmp_path, settings):
    (tmp_path / "primary").mkdir()
    with (
        RedisServer(tmp_path) as server,
        RedisServer(tmp_path / "primary") as primary,
        shared_site(tmp_path / "site", REDIS_URL=server.url) as site,
        redis.Redis.from_url(server.url) as client,
    ):
        settings.SPARSESEARCH_REDIS_URL = server.url
        worker = site.start("worker", "--processes", 1)
        wait_for(lambda: client.info()["blocked_clients"], "the worker to wait for messages")

        def refusals():
            return client.info("errorstats").get("errorstat_READONLY", {}).get("count", 0)

        client.replicaof("127.0.0.1", primary.port)
        wait_for(lambda: refusals() >= 2 or worker.poll() is not None, "the worker to try again")
        client.replicaof("NO", "ONE")

        assert_works(worker)
        assert worker.stop() == 0


def test_a_worker_that_dies_exits_with_an_error(tmp_path):
    code = (
        "from celery.worker.consumer import Consumer\n"
        "Consumer.start = lambda self: 1 / 0\n"
        "from searchsite.cli import run\n"
        "run('sparsesearch', ['worker'])"
    )
    with (
        RedisServer(tmp_path) as server,
        shared_site(tmp_path / "site", REDIS_URL=server.url) as site,
    ):
        worker = site.start("shell", "--no-imports", "-c", code)

        assert worker.wait(DEADLINE) == 1
        assert "ZeroDivisionError" in worker.output


@pytest.fixture
def secure(tmp_path, settings):
    with RedisServer(tmp_path, certificate=write_certificate(tmp_path / "redis.pem")) as server:
        settings.SPARSESEARCH_REDIS_URL = server.url
        yield server


def test_an_unknown_certificate_is_refused(secure):
    assert "certificate verify failed" in broker.problem()


def test_a_trusted_certificate_for_another_name_is_refused(secure, settings):
    settings.SPARSESEARCH_REDIS_CA_CERTS = str(secure.certificate)
    settings.SPARSESEARCH_REDIS_URL = secure.url.replace("127.0.0.1", "localhost")

    assert "mismatch" in broker.problem()


def test_verification_can_be_turned_off(secure, settings):
    settings.SPARSESEARCH_REDIS_VERIFY_CERTS = False

    assert broker.problem() == ""


@pytest.mark.parametrize(
    ("query", "works"),
    [("ssl_cert_reqs=none", True), ("ssl_ca_certs={}", True), ("ssl_cert_reqs=required", False)],
)
def test_options_in_the_url_still_hold(secure, settings, query, works):
    settings.SPARSESEARCH_REDIS_URL = f"{secure.url}?{query.format(secure.certificate)}"

    assert (broker.problem() == "") == works


def test_a_worker_trusts_the_named_authority(secure, settings, tmp_path):
    settings.SPARSESEARCH_REDIS_CA_CERTS = str(secure.certificate)
    variables = {"REDIS_URL": secure.url, "SPARSESEARCH_REDIS_CA_CERTS": secure.certificate}
    with shared_site(tmp_path / "site", **variables) as site:
        assert_works(site.start("worker", "--processes", 1))
