"""Runs examples/songs as its README says."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import requests

from tests.support.site import DEADLINE, Site, free_port, wait_for

EXAMPLE = Path(__file__).parents[2] / "examples" / "songs"


def songs_project(folder, **environment):
    shutil.copytree(EXAMPLE, folder, ignore=shutil.ignore_patterns("db.sqlite3", "*-data"))
    project = Site(folder, **environment)
    project.command = [sys.executable, "manage.py"]
    del project.env["SPARSESEARCH_DATA_DIR"]
    return project


def assert_the_example_works(project):
    block = re.search(r"```sh\n(.*?)```", (EXAMPLE / "README.md").read_text(), re.DOTALL)[1]
    *_, found = (project.run(*shlex.split(line)[2:]).stdout for line in block.splitlines())
    assert found.splitlines()[0].endswith("Frère Jacques")
    assert len(found.splitlines()) == 3
    assert project.json("reindex")["collections"][0]["indexed"] == 3
    assert list((project.folder / "sparsesearch-data/indexes").iterdir())

    owner = ("--no-input", "--username", "owner", "--email", "owner@example.org")
    project.run("createsuperuser", *owner, env={"DJANGO_SUPERUSER_PASSWORD": "correct horse"})
    port = free_port()
    worker = project.start("worker", "--local")
    server = project.start("runserver", "--noreload", port, env={"PYTHONUNBUFFERED": 1})
    server.wait_for_output("Starting development server")
    with requests.Session() as session:

        def get(path):
            response = session.get(f"http://127.0.0.1:{port}{path}", timeout=DEADLINE)
            assert response.ok, server.output
            return response

        def post(path, **form):
            url = get(path).url
            form["csrfmiddlewaretoken"] = session.cookies["csrftoken"]
            return session.post(url, form, timeout=DEADLINE, allow_redirects=False)

        def best():
            return get("/similar/?notes=D+D%23+E+F").json()["results"][0]["title"]

        post("/admin/login/", username="owner", password="correct horse")
        post("/admin/songs/song/add/", title="Chromatic scale", notes="C C# D D# E")
        wait_for(lambda: best() == "Chromatic scale", "the worker to index the song")
        job = post("/admin/sparsesearch/generation/songs/reindex/").headers["Location"]
        wait_for(lambda: 'class="state done"' in get(job).text, "the reindex")
        status = get("/admin/sparsesearch/generation/").text
        assert "Index and database agree" in status
        for page in (status, get("/admin/sparsesearch/job/").text):
            assets = re.findall(r'"(/static/sparsesearch/[^"]+)"', page)
            assert assets
            assert all(get(asset).text for asset in assets)
    assert worker.stop() == 0
    assert "Traceback" not in worker.output + server.output
