"""Two OpenSearch nodes, PostgreSQL, Redis, S3, two Celery workers and two web processes.

Each process has a data folder of its own, as it would on its own host.
"""

import io
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import PIL.Image
import pytest
import requests
from playwright.sync_api import expect

from tests.cluster.support import paint, ranking
from tests.support import s3
from tests.support.browser import log_in
from tests.support.redis import RedisServer
from tests.support.site import DEADLINE, wait_for

COUNT = 80


@dataclass
class Deployment:
    webs: list
    bucket: s3.Bucket
    library: Path
    alias: str
    key: str

    def call(self, method, path, web=0, **options):
        url, headers = self.webs[web].url + path, {"Authorization": f"Bearer {self.key}"}
        return requests.request(method, url, headers=headers, timeout=DEADLINE, **options)

    def search(self, picture, web=0):
        """The ranking, or the status of a failure."""
        files = {"image": picture.read_bytes()}
        response = self.call("POST", "/api/v1/images/search", web, files=files)
        return ranking(response.json()) if response.ok else response.status_code

    def finds(self, picture, web=0):
        found = self.search(picture, web)
        return isinstance(found, list) and found[:1] == [(picture.name, 1.0)]

    def add(self, picture):
        files = {"image": (picture.name, picture.read_bytes())}
        response = self.call("POST", "/api/v1/images", files=files)
        assert response.status_code == 201, response.text
        return response.json()

    @contextmanager
    def searched_throughout(self, allowing=None):
        """Both web processes must keep giving the same ranking while the block runs."""
        picture, finished = self.library / "7.png", threading.Event()
        expected = self.search(picture)
        assert expected[0] == ("7.png", 1.0)

        def keep_searching(web):
            answers = []
            while not finished.wait(0.2):
                answers.append(self.search(picture, web))
            return [*answers, self.search(picture, web)]

        with ThreadPoolExecutor(2) as threads:
            searchers = [threads.submit(keep_searching, web) for web in (0, 1)]
            try:
                yield
            finally:
                finished.set()
        for searcher in searchers:
            assert [
                answer for answer in searcher.result() if answer not in (expected, allowing)
            ] == []


@pytest.fixture(scope="module")
def deployment(cluster, new_site, new_database, new_settings, tmp_path_factory):
    library = paint(tmp_path_factory.mktemp("library"), range(COUNT))
    with ExitStack() as stack:
        redis = stack.enter_context(RedisServer(tmp_path_factory.mktemp("redis")))
        bucket = stack.enter_context(s3.bucket())
        settings = {
            **new_settings(),
            **bucket.environment,
            "DATABASE_URL": new_database(),
            "REDIS_URL": redis.url,
            "SPARSESEARCH_SECRET_KEY": "the same on every host",
            "SPARSESEARCH_UPLOAD_RATE": 1_000_000,
        }
        *hosts, first, second = (stack.enter_context(new_site(**settings)) for _ in range(4))
        first.shorten_the_dow()
        workers = [host.start("worker", "--processes", 1) for host in hosts]
        for worker in workers:
            worker.wait_for_output("Worker ready")
        first.serve()
        second.serve()
        # Queued and not run as a command, so that the workers do all of it.
        job = first.python(
            "from pathlib import Path\n"
            "from imagesearch.ingest.scan import jobs, sources\n"
            "from sparsesearch.django.jobs import start_job\n"
            f"places = sources.register_paths([Path({str(library)!r})])\n"
            "print(start_job(jobs.ScanJob.name, jobs.scan_arguments(places)).pk)"
        )
        key = first.run("api_key", "create", "tests").stdout.strip()
        alias = f"{settings['SPARSESEARCH_OPENSEARCH_PREFIX']}-images"
        deployment = Deployment([first, second], bucket, library, alias, key)
        wait_until_done(deployment, job)
        yield deployment


def wait_until_done(deployment, job):
    def ending():
        answer = deployment.call("GET", f"/api/v1/jobs/{job}").json()
        return answer["state"] in {"done", "failed", "cancelled"} and answer

    assert (answer := wait_for(ending, "the job"))["state"] == "done", answer


def behind_the_alias(cluster, deployment):
    (index,) = cluster.request("GET", f"/_alias/{deployment.alias}")
    return index


def test_workers_import_into_two_replicated_shards_and_the_bucket(deployment, cluster):
    shards = cluster.request("GET", f"/_cat/shards/{deployment.alias}?format=json")
    assert sorted((shard["node"], shard["shard"]) for shard in shards) == [
        (node.name, number) for node in cluster.nodes for number in "01"
    ]
    for number in range(0, COUNT, 7):
        assert deployment.finds(deployment.library / f"{number}.png", web=number % 2)
    assert len(deployment.bucket.names("thumbnails/")) == COUNT
    for web in deployment.webs:
        assert not {"indexes", "media", "db.sqlite3"} & {p.name for p in web.data_dir.iterdir()}


def test_a_browser_search_begun_on_one_web_process_goes_on_at_the_other(deployment, page):
    first, second = deployment.webs
    page.goto(first.url)
    with page.expect_file_chooser() as chooser:
        page.get_by_text("Choose a picture").click()
    chooser.value.set_files(deployment.library / "11.png")
    page.wait_for_url("**/search/?upload=*")

    page.goto(page.url.replace(first.url, second.url))
    expect(page.locator(".hit b").first).to_contain_text("11")
    expect(page.locator(".hit .histogram")).to_have_count(60)
    for image in (page.locator(".hit img").first, page.locator("img[src*='/uploads/']").first):
        assert image.evaluate("img => img.decode().then(() => img.naturalWidth)") == 64


def test_an_upload_is_kept_in_the_bucket_until_it_is_deleted(deployment, tmp_path):
    picture = paint(tmp_path, [500]) / "500.png"
    added = deployment.add(picture)
    wait_for(lambda: deployment.finds(picture, web=1), "the upload to be found")
    assert len(deployment.bucket.names("originals/")) == 1
    thumbnail = added["thumbnail_url"]
    assert PIL.Image.open(io.BytesIO(deployment.call("GET", thumbnail, 1).content)).size == (64, 48)

    assert deployment.call("DELETE", f"/api/v1/images/{added['id']}", 1).status_code == 204
    assert deployment.bucket.names("originals/") == []
    assert deployment.call("GET", thumbnail).status_code == 404
    assert not deployment.finds(picture)


def test_an_admin_reindex_swaps_the_alias_while_searches_go_on(deployment, cluster, page):
    before = behind_the_alias(cluster, deployment)
    log_in(page, deployment.webs[0])
    page.locator(".card", has_text="Pictures").get_by_role("link", name="Reindex").click()
    with deployment.searched_throughout():
        page.get_by_role("button", name="Start the reindex").click()
        expect(page.get_by_role("status")).to_have_text("Done")
    assert behind_the_alias(cluster, deployment) != before
    page.locator("#job").get_by_role("link", name="Index status").click()
    expect(page.locator("#images")).to_contain_text("Index and database agree")
    expect(page.locator("#images")).to_contain_text("OpenSearch")


def test_searches_and_writes_go_on_when_the_node_that_is_not_the_manager_dies(
    deployment, cluster, tmp_path
):
    cluster.wait_for("green")
    (follower,) = set(cluster.nodes) - {cluster.manager()}
    picture = paint(tmp_path, [501]) / "501.png"
    try:
        with deployment.searched_throughout():
            follower.kill()
            cluster.wait_for("yellow")
        deployment.add(picture)
        wait_for(lambda: deployment.finds(picture, web=1), "the upload to be found")
    finally:
        with deployment.searched_throughout():
            cluster.start()
    assert all(deployment.finds(picture) for _ in range(4))


def test_searches_go_on_when_the_manager_dies(deployment, cluster):
    cluster.wait_for("green")
    days = "/api/v1/days/search?date=2008-10-28"
    expected = deployment.call("GET", days).json()["results"]
    picture, index = deployment.library / "3.png", behind_the_alias(cluster, deployment)
    try:
        with deployment.searched_throughout():
            cluster.manager().kill()
            # A process that starts now has to open the index without a manager, too.
            found = deployment.webs[0].json("search_images", picture)
            assert ranking(found) == deployment.search(picture)
            assert deployment.call("GET", days).json()["results"] == expected
            assert deployment.call("GET", "/healthz").ok
    finally:
        # A manager that returns reopens every shard. That outage must not look like a loss.
        with deployment.searched_throughout(allowing=503):
            cluster.start()
    assert deployment.finds(picture)
    assert behind_the_alias(cluster, deployment) == index


def test_with_the_cluster_down_everything_says_so_and_jobs_resume_later(
    deployment, cluster, tmp_path
):
    before = behind_the_alias(cluster, deployment)
    picture = paint(tmp_path, [502]) / "502.png"
    cluster.kill()
    try:
        pages = ["/search/?text=png", "/days/?date=2008-10-28"]
        operations = ["/api/v1/images/search?colors=red", "/api/v1/days/search?date=2008-10-28"]
        for path in pages + operations:
            response = deployment.call("GET", path)
            assert (response.status_code, "Retry-After" in response.headers) == (503, True), path
            assert "OpenSearch cannot be reached." in response.text
            assert ("json" in response.headers["Content-Type"]) == (path in operations)
        assert deployment.call("GET", "/healthz").status_code == 503
        result = deployment.webs[0].run("search_images", picture, check=False)
        assert result.returncode != 0
        assert result.stderr.count("\n") == 1
        assert "OpenSearch cannot be reached." in result.stderr

        deployment.add(picture)
        job = deployment.call("POST", "/api/v1/collections/images/reindex").json()["id"]
        wait_for(
            lambda: "cannot be reached" in deployment.call("GET", f"/api/v1/jobs/{job}").text,
            "the job to pause",
        )
    finally:
        cluster.start()
    wait_until_done(deployment, job)
    assert behind_the_alias(cluster, deployment) != before
    assert deployment.finds(picture)
    assert all("is damaged" not in web.processes[0].output for web in deployment.webs)
