import os

import pytest
from django.db import connection

from sparsesearch.django.workers import cpus

V1 = "cpu,cpuacct/cpu.cfs_"


@pytest.fixture
def large_host(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr(cpus, "CGROUPS", tmp_path)
    monkeypatch.setattr(cpus, "OWN_CGROUPS", tmp_path / "own")


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 64),
        ({"own": "0::/\n", "cpu.max": "max 100000\n"}, 64),
        ({"own": "0::/\n", "cpu.max": "150000 100000\n"}, 2),
        ({"own": "0::/\n", "cpu.max": "10000 100000\n"}, 1),
        ({"own": "0::/a/b\n", "a/cpu.max": "300000 100000\n", "a/b/cpu.max": "max 100000\n"}, 3),
        ({"own": "0::/\n", "cpu.max": "nonsense"}, 64),
        ({"own": "3:cpu,cpuacct:/docker/x\n", f"{V1}quota_us": "4\n", f"{V1}period_us": "1\n"}, 4),
        ({"own": "3:cpu,cpuacct:/\n", f"{V1}quota_us": "-1\n", f"{V1}period_us": "1\n"}, 64),
    ],
)
def test_a_containers_quota_limits_the_cores(large_host, tmp_path, files, expected):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    assert cpus.cores() == expected


@pytest.mark.django_db
def test_the_default_is_capped_unless_a_setting_says_otherwise(large_host, settings):
    assert cpus.default_processes() == (4 if connection.vendor == "postgresql" else 16)
    settings.SPARSESEARCH_JOB_PROCESSES = 40
    assert cpus.default_processes() == 40
