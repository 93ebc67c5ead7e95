"""The real server, in its own process."""

import http.client
import json
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
import requests
from playwright.sync_api import expect

from searchsite.environment import LOOPBACK_HOSTS
from searchsite.management.commands.serve import is_local_only
from tests.sparsesearch.django.installation import children, is_running
from tests.support.api import picture
from tests.support.browser import log_in
from tests.support.site import DEADLINE, logged_in, wait_for

pytestmark = pytest.mark.slow

SEARCH = "/api/v1/images/search"
MEGABYTE = bytes(10**6)


@pytest.fixture(scope="module")
def installation(new_site):
    with new_site() as site:
        site.serve()
        yield site


@pytest.fixture
def served(installation):
    """The site, at the address of its first server whatever others a test has started."""
    installation.url = installation.processes[0].url
    return installation


def connect(site):
    return closing(http.client.HTTPConnection(urlsplit(site.url).netloc, timeout=DEADLINE))


def get(server, path, **headers):
    return requests.get(server.url + path, headers=headers, timeout=DEADLINE, allow_redirects=False)


def has_ended(server):
    """Whether its workers have gone too."""
    try:
        os.killpg(server.pid, 0)
    except ProcessLookupError:
        return True
    return False


def test_the_first_start_is_ready_to_search(served):
    assert get(served, "/healthz").json() == {"status": "ok"}
    assert get(served, "/static/admin/css/base.css").status_code == 200
    assert len(get(served, "/api/v1/days/search?date=2008-10-28").json()["results"]) == 10
    assert get(served, "/api/v1/sources").json()["results"] == []


def test_a_key_from_the_admin_adds_a_picture_from_the_documentation(served, page, tmp_path):
    (tmp_path / "red.png").write_bytes(picture("red").read())
    log_in(page, served)
    page.goto(f"{served.url}/admin/access/apikey/add/")
    page.get_by_label("Name").fill("shop")
    page.get_by_role("button", name="Save", exact=True).click()
    secret = page.get_by_role("textbox", name="API key").input_value()

    page.get_by_role("link", name="API documentation").click()
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".auth-container input").fill(secret)
    page.locator(".auth-container .authorize").click()
    page.locator(".auth-container .btn-done").click()
    for operation, expected in [
        ("add_image", '"palette"'),
        ("search_by_upload", '"similarity": 1'),
    ]:
        form = page.locator(f".opblock[id$={operation}]")
        form.locator(".opblock-summary-control").click()
        form.locator("[type=file]").set_input_files(tmp_path / "red.png")
        form.get_by_role("button", name="Execute").click()
        expect(form.locator(".live-responses-table")).to_contain_text(expected)


def test_an_oversize_upload_is_refused_before_any_of_it_is_sent(served):
    with connect(served) as connection:
        connection.request("POST", SEARCH, headers={"Content-Length": str(10**12)})
        response = connection.getresponse()

        assert response.status == 413
        assert json.load(response)["error"]["code"] == "too_large"


@pytest.mark.parametrize(
    "headers", [{"Content-Length": str(150 * 10**6)}, {}], ids=["sized", "chunked"]
)
def test_a_client_that_sends_it_all_regardless_still_hears_why(served, headers):
    with connect(served) as connection:
        connection.request("POST", SEARCH, iter([MEGABYTE] * 150), headers)
        response = connection.getresponse()

        assert response.status == 413
        assert "100 MB" in json.load(response)["error"]["message"]
    assert get(served, "/healthz").ok


def test_a_port_in_use_is_one_line(served):
    port = urlsplit(served.url).port

    result = served.run("serve", "--port", port, check=False)

    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert f"Port {port} is already in use" in line


def test_two_servers_share_the_limits_and_stop_cleanly(served):
    limit = {"SPARSESEARCH_UPLOAD_RATE": 5, "SPARSESEARCH_TRUSTED_PROXIES": 1}
    servers = [served.serve(env=limit), served.serve(env=limit)]

    def upload(server):
        files, client = {"image": picture("red")}, {"X-Forwarded-For": "127.0.0.9"}
        return requests.post(server.url + SEARCH, files=files, headers=client, timeout=DEADLINE)

    with ThreadPoolExecutor(8) as pool:
        statuses = sorted(response.status_code for response in pool.map(upload, servers * 6))
    servers[0].terminate()
    os.killpg(servers[1].pid, signal.SIGINT)  # As a terminal does on Ctrl-C.

    assert statuses == [200] * 5 + [429] * 7
    for server in servers:
        assert server.wait(DEADLINE) == 0
        assert "Traceback" not in server.output
        assert "Password" not in server.output
        wait_for(lambda server=server: has_ended(server), "the workers to end")


def test_behind_a_proxy_the_site_takes_its_names_and_insists_on_https(served):
    settings = {
        "SPARSESEARCH_ALLOWED_HOSTS": "pictures.example",
        "SPARSESEARCH_HTTPS": "true",
        "SPARSESEARCH_TRUSTED_PROXIES": 1,
    }
    server = served.serve("--host", "0.0.0.0", env=settings)
    secure = {"X-Forwarded-Proto": "https"}

    assert "SPARSESEARCH_PRIVATE" in server.output
    assert (
        get(server, "/", Host="pictures.example").headers["Location"] == "https://pictures.example/"
    )
    assert (
        "Secure" in get(server, "/login/", Host="pictures.example", **secure).headers["Set-Cookie"]
    )
    assert get(server, "/", Host=socket.gethostname(), **secure).ok
    assert get(server, "/", Host="elsewhere.example", **secure).status_code == 400
    server.url = server.url.replace("127.0.0.1", "127.0.0.2")
    assert get(server, "/healthz").status_code == 200


def web_processes(server):
    """The children of gunicorn's master, which is the first process that `serve` starts."""
    return children(min(children(server.pid)))


def send_head(site, head):
    connection = socket.create_connection(("127.0.0.1", urlsplit(site.url).port), DEADLINE)
    connection.sendall(head.replace("\n", "\r\n").encode())
    return connection


def test_a_large_admin_upload_is_refused_unsent_unless_staff_are_logged_in(served):
    form = "/admin/imagesearch/image/add/"
    with connect(served) as connection:
        connection.request("POST", form, headers={"Content-Length": str(300 * 10**6)})
        assert connection.getresponse().status == 413

    with logged_in(served) as session:
        token = {"X-CSRFToken": session.cookies["csrftoken"]}
        sent = session.post(served.url + form, iter([MEGABYTE] * 110), headers=token)

    assert sent.status_code == 200


def test_a_chunked_upload_is_read(served):
    form = requests.Request("POST", served.url + SEARCH, files={"image": picture("red")}).prepare()
    kind = {"Content-Type": form.headers["Content-Type"]}

    assert requests.post(form.url, iter([form.body]), headers=kind, timeout=DEADLINE).ok


def test_a_long_address_reaches_the_site(served):
    assert get(served, "/healthz?folder=" + "東" * 4000).ok


def test_slow_clients_do_not_hold_up_the_others(served):
    heads = [
        "",
        "GET / HTTP/1.1\nHo",
        f"POST {SEARCH} HTTP/1.1\nHost: localhost\nContent-Length: 9\n\n",
    ]
    with ExitStack() as stack:
        for head in heads * 30:
            stack.enter_context(send_head(served, head))

        assert requests.get(f"{served.url}/healthz", timeout=60).ok
    assert "Traceback" not in served.processes[0].output


def test_clients_that_are_slow_to_hang_up_do_not_hold_up_the_others(served):
    head = "GET /static/favicon.svg HTTP/1.1\nHost: localhost\nConnection: close\n\n"

    def answered(stack):
        with stack.enter_context(send_head(served, head)).makefile("rb") as answer:
            return answer.read().startswith(b"HTTP/1.1 200")

    # Waiting two seconds for each in turn, as gunicorn does by itself, would take minutes.
    with ExitStack() as stack, ThreadPoolExecutor(1) as thread:
        assert all(thread.map(answered, [stack] * 120, timeout=45))


def serve_after(site, code):
    """A server of one process, started after running the code."""
    serve = "run('sparsesearch', ['serve', '--no-demo', '--port', '0', '--processes', '1'])"
    server = site.start("shell", "-c", f"from searchsite.cli import run\n{code}\n{serve}")
    server.url = server.wait_for_output(r"Serving on (http://\S+)/ ")[1]
    return server


def test_an_upload_that_fills_the_disk_gets_503(served):
    server = serve_after(served, "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, [2**26] * 2)")

    response = requests.post(server.url + SEARCH, iter([MEGABYTE] * 70), timeout=DEADLINE)

    assert response.status_code == 503
    assert "disk is full" in response.json()["error"]["message"]
    assert server.stop() == 0
    assert "Traceback" not in server.output


def test_it_serves_where_processes_cannot_be_forked(served):
    server = serve_after(served, "import searchsite.server; searchsite.server.CAN_FORK = False")

    assert get(server, "/").ok
    assert server.stop() == 0
    assert "Traceback" not in server.output


def test_the_home_folder_is_offered_only_to_the_owner_of_a_local_site(served):
    (served.folder / "home/Pictures/holiday").mkdir(parents=True)
    home = {"HOME": served.folder / "home"}
    served.python(
        "from django.contrib.auth.models import Permission, User\n"
        f"user = User.objects.create_user('clerk', '', '{served.admin_password}', is_staff=True)\n"
        "user.user_permissions.set(Permission.objects.all())"
    )

    def is_offered(username):
        with logged_in(served, username) as session:
            page = session.get(f"{served.url}/add/", timeout=DEADLINE)
        assert page.status_code == 200
        return "holiday" in page.text

    local = served.serve("--processes", 1, env=home)
    assert (is_offered("admin"), is_offered("clerk")) == (True, False)
    local.stop()
    named = served.serve("--processes", 1, env=home | {"SPARSESEARCH_ALLOWED_HOSTS": "a.example"})
    assert not is_offered("admin")
    named.stop()


@pytest.mark.parametrize(
    "command", [("serve", "--no-demo", "--port", 0), ("worker", "--local")], ids=lambda c: c[0]
)
def test_a_signal_that_reaches_a_background_thread_stops_it_too(served, command):
    process = served.start(*command, "--processes", 1)
    process.wait_for_output("Serving on|Worker ready")
    newest_thread = max(int(task.name) for task in Path(f"/proc/{process.pid}/task").iterdir())

    os.kill(newest_thread, signal.SIGTERM)

    assert process.wait(DEADLINE) == 0


def test_a_web_process_that_dies_is_replaced_and_none_outlives_the_server(served):
    server = served.serve("--processes", 3)
    wait_for(lambda: len(web_processes(server)) == 3, "three processes")
    victim = web_processes(server)[0]

    os.kill(victim, signal.SIGKILL)
    wait_for(lambda: len(set(web_processes(server)) - {victim}) == 3, "its replacement")
    assert get(server, "/healthz").ok

    family = [*children(server.pid), *web_processes(server)]
    server.kill()
    wait_for(lambda: not any(map(is_running, family)), "every process to end")


def test_none_outlives_the_server_where_the_kernel_does_not_see_to_it(served):
    (served.folder / "not_linux.py").write_text(
        "from searchsite.settings import *\n"
        "from sparsesearch.django.workers import child\n"
        "child.ask_kernel_to_kill_orphan = lambda: None\n"
    )
    server = served.serve("--settings", "not_linux", "--processes", 1)
    assert get(server, "/healthz").ok

    family = [*children(server.pid), *web_processes(server)]
    server.kill()
    wait_for(lambda: not any(map(is_running, family)), "every process to end")


STREAMING_URLS = """
import pathlib, time
from django.conf import settings
from django.http import HttpResponse, StreamingHttpResponse
from django.urls import path

def parts():
    yield b"first"
    while not pathlib.Path("go").exists():
        time.sleep(0.02)
    yield b"last"

urlpatterns = [
    path("stream", lambda request: StreamingHttpResponse(parts())),
    path("local", lambda request: HttpResponse(str(settings.SPARSESEARCH_LOCAL_ONLY))),
]
"""


@pytest.fixture
def with_own_urls(served):
    (served.folder / "streaming.py").write_text(STREAMING_URLS)
    (served.folder / "mine.py").write_text(
        "from searchsite.settings import *\nROOT_URLCONF = 'streaming'\n"
    )
    return "--settings", "mine"


def test_a_download_streams_and_finishes_although_the_server_is_stopping(served, with_own_urls):
    server = served.serve(*with_own_urls)
    assert get(server, "/local").text == "True"
    with connect(served) as connection:
        connection.request("GET", "/stream")
        response = connection.getresponse()
        assert response.read(5) == b"first"

        os.killpg(server.pid, signal.SIGINT)
        wait_for(lambda: len(web_processes(server)) == 1, "the idle processes to end")
        (served.folder / "go").touch()

        assert response.read() == b"last"
    assert server.wait(DEADLINE) == 0


@pytest.mark.parametrize(
    ("host", "changes", "expected"),
    [
        ("127.0.0.1", {}, True),
        ("0.0.0.0", {}, False),
        ("127.0.0.1", {"ALLOWED_HOSTS": ["127.0.0.1", "pictures.example"]}, False),
        ("127.0.0.1", {"SPARSESEARCH_TRUSTED_PROXIES": 1}, False),
        ("127.0.0.1", {"SPARSESEARCH_HTTPS": True}, False),
        ("127.0.0.1", {"FORCE_SCRIPT_NAME": "/pictures"}, False),
    ],
)
def test_the_site_is_local_only_on_loopback_with_no_other_name_and_no_proxy(
    settings, host, changes, expected
):
    for name, value in ({"ALLOWED_HOSTS": list(LOOPBACK_HOSTS)} | changes).items():
        setattr(settings, name, value)

    assert is_local_only(SimpleNamespace(getsockname=lambda: (host, 8000))) == expected
