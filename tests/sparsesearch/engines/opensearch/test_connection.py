"""Addresses, TLS and logins."""

import logging
import multiprocessing
import subprocess
import sys
import traceback
from urllib.parse import quote

import pytest

from sparsesearch import Index
from sparsesearch.engines.opensearch import OpenSearchEngine
from sparsesearch.errors import EngineUnavailableError, InvalidInputError
from tests.support.proxy import Proxy, write_certificate
from tests.support.site import free_port

PASSWORD = "hunter2:/,@#%ü"


@pytest.fixture
def certificate(tmp_path):
    return write_certificate(tmp_path / "certificate.pem")


@pytest.fixture
def gateway(cluster, certificate):
    with Proxy(cluster.url, certificate=certificate, login=f"ann:{PASSWORD}") as gateway:
        yield gateway


def with_login(url, password=PASSWORD):
    return url.replace("://", f"://ann:{quote(password, safe='')}@")


def test_tls_with_a_private_authority_and_a_login_work(fill, gateway, certificate):
    assert len(fill(5, url=with_login(gateway.url), ca_certs=certificate)) == 5


def test_one_login_serves_all_nodes(fill, gateway, certificate):
    url = f"{with_login(f'https://127.0.0.1:{free_port()}')}, {gateway.url}"
    assert len(fill(5, url=url, ca_certs=certificate)) == 5


def test_an_unknown_certificate_is_refused_unless_checking_is_off(fill, gateway):
    with pytest.raises(EngineUnavailableError, match="certificate"):
        fill(5, url=with_login(gateway.url))
    assert gateway.exchanges == []
    assert len(fill(5, url=with_login(gateway.url), verify_certs=False)) == 5


def test_failures_name_their_cause_but_never_the_password(gateway, cluster, certificate, caplog):
    caplog.set_level(logging.DEBUG)
    urls = {
        "user name and password": with_login(gateway.url, "hunter2-wrong"),
        "cannot be reached": with_login(f"https://127.0.0.1:{free_port()}"),
        "does not speak TLS": with_login(cluster.url.replace("http", "https")),
    }
    for cause, url in urls.items():
        engine = OpenSearchEngine(url, "any", ca_certs=certificate)
        with pytest.raises(EngineUnavailableError, match=cause) as caught:
            Index.open(engine)
        assert "127.0.0.1" not in str(caught.value)
        assert "hunter2" not in repr(engine) + "".join(traceback.format_exception(caught.value))
    assert "127.0.0.1" in caplog.text
    assert "hunter2" not in caplog.text


@pytest.mark.parametrize(
    "url",
    [
        "",
        "127.0.0.1:9200",
        "ftp://127.0.0.1",
        "http://127.0.0.1:port",
        "http://127.0.0.1,",
        *(f"https://ann:hunter2{mark}x@127.0.0.1" for mark in "/,#?["),
        "https://ann:2/hunter2@127.0.0.1",
    ],
)
def test_a_malformed_address_is_explained_without_quoting_it(url):
    pytest.importorskip("opensearchpy")
    with pytest.raises(InvalidInputError, match="must look like") as caught:
        OpenSearchEngine(url, "any")
    assert "hunter2" not in "".join(traceback.format_exception(caught.value))


def test_a_forked_process_opens_a_connection_of_its_own(fill, cluster):
    index = fill(5)
    assert len(index) == 5

    def opened():
        (node,) = cluster.request("GET", "/_nodes/stats/http")["nodes"].values()
        return node["http"]["total_opened"]

    before = opened()
    child = multiprocessing.get_context("fork").Process(target=len, args=[index])
    child.start()
    child.join()
    assert child.exitcode == 0
    assert opened() - before == 2  # the child's, and this look's


def test_a_missing_certificate_file_is_named(gateway, tmp_path):
    with pytest.raises(InvalidInputError, match=r"absent\.pem"):
        OpenSearchEngine(gateway.url, "any", ca_certs=tmp_path / "absent.pem")


def test_without_the_client_library_only_making_an_engine_fails_and_names_the_extra():
    code = (
        "import sys; sys.modules['opensearchpy'] = None\n"
        "from sparsesearch.engines.opensearch import OpenSearchEngine\n"
        "print('imported'); OpenSearchEngine('http://127.0.0.1', 'any')"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.stdout == "imported\n"
    assert ".[opensearch]" in result.stderr.splitlines()[-1]
