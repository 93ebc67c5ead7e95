"""What can be checked of deploy/ without a Docker engine."""

import json
import re
import tomllib
from pathlib import Path

import yaml
from django.core.management import get_commands, load_command_class

from tests.support import opensearch

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())
SERVICES = COMPOSE["services"]
DOCKERFILE = (ROOT / "deploy" / "Dockerfile").read_text()


def test_only_the_web_port_is_published_and_the_services_are_on_an_internal_network():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["web"]
    for name in ("postgres", "redis", "opensearch"):
        (network,) = SERVICES[name]["networks"]
        assert COMPOSE["networks"][network]["internal"]
        assert network in SERVICES["worker"]["networks"]


def test_the_database_password_has_no_default():
    assert SERVICES["postgres"]["environment"]["POSTGRES_PASSWORD"].startswith(
        "${POSTGRES_PASSWORD:?"
    )
    assert ":${POSTGRES_PASSWORD:?" in SERVICES["web"]["environment"]["DATABASE_URL"]


def test_the_commands_variables_and_extras_exist():
    default = json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.MULTILINE)[1])
    for _, name, *arguments in (SERVICES["web"]["command"], SERVICES["worker"]["command"], default):
        command = load_command_class(get_commands()[name], name)
        command.create_parser("sparsesearch", name).parse_args(arguments)
    settings = (ROOT / "searchsite" / "settings.py").read_text()
    assert [name for name in SERVICES["web"]["environment"] if f'"{name}"' not in settings] == []
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = re.search(r'"\.\[(.*)\]"', DOCKERFILE)[1].split(",")
    assert set(extras) <= project["optional-dependencies"].keys()


def test_opensearch_is_of_the_major_version_that_most_tests_run_on():
    assert SERVICES["opensearch"]["image"].endswith(":" + opensearch.NEWEST.partition(".")[0])


def test_opensearch_accepts_the_watermarks(cluster):
    environment = SERVICES["opensearch"]["environment"]
    marks = {name: value for name, value in environment.items() if "watermark" in name}
    assert [value[-2:] for value in marks.values()] == ["gb"] * 3
    try:
        assert cluster.request("PUT", "/_cluster/settings", {"transient": marks})["acknowledged"]
    finally:
        cluster.request("PUT", "/_cluster/settings", {"transient": dict.fromkeys(marks)})
