"""A query that crashes, hangs or exhausts its decoder costs that request alone."""

import os
import re
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image

from imagesearch.decode.errors import DecoderUnavailableError
from imagesearch.decode.isolation import pool as isolation
from imagesearch.features import UnreadableImageError, describe, describe_untrusted
from sparsesearch.django.errors import outage
from tests.imagesearch.decode.writers import example, svg
from tests.imagesearch.pictures import saved
from tests.support.site import DEADLINE, Site, wait_for

# Noise of this many octaves takes hours to draw.
ENDLESS = svg(
    '<filter id="f"><feTurbulence baseFrequency="0.1" numOctaves="1000000"/></filter>'
    '<rect width="96" height="64" filter="url(#f)"/>'
)


@pytest.fixture(autouse=True)
def pool(monkeypatch):
    pool = isolation._Decoders()
    monkeypatch.setattr(isolation, "_pool", pool)
    yield pool
    pool.stop()


def works():
    return describe_untrusted(example("a.png"), "x").palette[0] == ("#d04028", 0.75)


def test_one_process_serves_good_and_bad_files_and_is_replaced_if_it_dies_idle(pool):
    assert works()
    [decoder] = pool.idle
    with pytest.raises(UnreadableImageError, match=r"^cut\.png: the PNG file is damaged"):
        describe_untrusted(example("a.png")[:60], "cut.png")
    assert works()
    assert pool.idle == [decoder]
    decoder.process.kill()
    decoder.process.wait()
    assert works()


@pytest.mark.slow
def test_a_crash_costs_one_file(pool):
    assert works()
    threading.Timer(0.2, pool.idle[0].process.send_signal, [signal.SIGSEGV]).start()
    with pytest.raises(UnreadableImageError, match="the SVG file crashed the decoder"):
        describe_untrusted(ENDLESS, "x")
    assert works()


@pytest.mark.slow
@pytest.mark.parametrize("read", [describe, describe_untrusted])
def test_a_hang_is_ended_while_other_files_are_read(read, pool, monkeypatch):
    monkeypatch.setattr(isolation, "QUERY_SECONDS", 3)
    monkeypatch.setattr(isolation, "LIBRARY_SECONDS", 3)
    assert works()
    process = pool.idle[0].process
    with ThreadPoolExecutor(1) as threads:
        hung = threads.submit(read, ENDLESS, "x")
        while pool.idle and not hung.done():
            os.sched_yield()
        assert works()
        with pytest.raises(UnreadableImageError, match="longer than the limit of 3 seconds"):
            hung.result()
    assert process.poll() is not None


@pytest.mark.slow
def test_memory_is_capped(monkeypatch):
    bomb = saved(Image.new("RGB", (10_000, 10_000)), compress_level=1)
    monkeypatch.setattr(isolation, "MEMORY_BYTES", 300_000_000)
    with pytest.raises(UnreadableImageError, match="too much memory; the limit is 300 MB"):
        describe_untrusted(bomb, "x")
    assert works()


@pytest.mark.slow
def test_the_process_is_given_no_secret(pool, monkeypatch):
    monkeypatch.setenv("SPARSESEARCH_SECRET_KEY", "not for decoders")
    started, start = [], isolation.subprocess.Popen
    monkeypatch.setattr(
        isolation.subprocess, "Popen", lambda *a, **k: started.append(k["env"]) or start(*a, **k)
    )
    assert works()
    assert "not for decoders" not in started[0].values()


@pytest.mark.parametrize("python", ["/no/such/python", "false"])
def test_a_decoder_that_cannot_start_is_an_outage(python, monkeypatch):
    monkeypatch.setattr(sys, "executable", python)
    with pytest.raises(DecoderUnavailableError, match="cannot start") as raised:
        works()
    assert outage(raised.value)


def test_a_full_queue_is_an_outage(pool, monkeypatch):
    monkeypatch.setattr(isolation, "QUERY_SECONDS", 0.01)
    for _ in range(isolation.MAX_PROCESSES):
        pool.slots.acquire()
    with pytest.raises(DecoderUnavailableError, match="Too many pictures"):
        works()


def test_only_a_few_files_wait_long_behind_hung_ones(pool, monkeypatch):
    monkeypatch.setattr(isolation, "SHORT_WAIT_SECONDS", 0.01)
    for _ in range(isolation.MAX_PROCESSES):
        pool.slots.acquire()
    with ThreadPoolExecutor(isolation.MAX_WAITING + 2) as threads:
        waiting = [threads.submit(pool.wait_for_slot, 60) for _ in range(isolation.MAX_WAITING + 2)]
        wait_for(lambda: sum(each.done() for each in waiting) == 2, timeout=50)
        pool.slots.release(isolation.MAX_PROCESSES)
    assert sum(each.result() for each in waiting) == isolation.MAX_WAITING


def test_an_idle_process_ends(pool, monkeypatch):
    assert works()
    [decoder] = pool.idle
    monkeypatch.setattr(isolation, "IDLE_SECONDS", 0.05)
    assert works()
    wait_for(lambda: decoder.process.poll() is not None)
    assert pool.idle == []


@pytest.mark.slow
@pytest.mark.django_db
@pytest.mark.parametrize("where", ["page", "API"])
def test_a_hanging_upload_gets_a_clear_error_and_the_site_stays_up(where, client, monkeypatch):
    monkeypatch.setattr(isolation, "QUERY_SECONDS", 1)
    url = reverse("imagesearch:upload") if where == "page" else "/api/v1/images/search"
    response = client.post(url, {"image": SimpleUploadedFile("noise.svg", ENDLESS)})
    assert 400 <= response.status_code < 500
    assert b"took longer than the limit of 1 second" in response.content
    assert client.get(reverse("home")).status_code == 200


@pytest.mark.slow
def test_a_real_server_with_capped_memory_outlives_crashes_and_a_hang(tmp_path):
    overflows_the_stack = svg("<g>" * 200_000 + "</g>" * 200_000)
    asks_for_gigabytes = svg(
        '<pattern id="p" width="20000" height="20000" patternUnits="userSpaceOnUse">'
        '<rect width="9" height="9"/></pattern><rect width="96" height="64" fill="url(#p)"/>'
    )
    with Site(tmp_path) as site, ThreadPoolExecutor(1) as threads:
        site.command = ["sh", "-c", 'ulimit -d 3000000 && exec "$@"', "sh", *site.command]
        server = site.serve()

        def search(data):
            url = f"{site.url}/api/v1/images/search"
            response = requests.post(url, files={"image": ("x", data)}, timeout=DEADLINE)
            return response.status_code, response.json().get("error", {}).get("message")

        hung = threads.submit(search, ENDLESS)
        for data in (overflows_the_stack, asks_for_gigabytes):
            cause = "x: the SVG file crashed the decoder; it is damaged or too complex"
            assert search(data) == (400, cause)
            assert search(example("a.heic")) == (200, None)
        cause = "x: decoding the SVG file took longer than the limit of 20 seconds"
        assert hung.result() == (400, cause)
        assert search(example("a.heic")) == (200, None)
        assert server.stop() == 0
        assert not re.search("(?i)traceback|panic|overflow|allocation|worker", server.output)
