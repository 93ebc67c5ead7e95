"""The manual names every command and search parameter. `test_settings` checks the settings."""

import re
from dataclasses import fields

import pytest
from django.core.management import get_commands

from imagesearch.search import SearchRequest
from searchsite.cli import UNLISTED_PACKAGES, overview
from tests.support.manual import DOCS

COMMANDS = sorted(
    name for name, app in get_commands().items() if app.partition(".")[0] not in UNLISTED_PACKAGES
)
MANUAL = "\n".join(page.read_text() for page in DOCS.glob("*.md"))


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_is_documented(command):
    assert re.search(rf"(`|sparsesearch ){command}\b", MANUAL)


def test_every_search_parameter_is_documented():
    section = (DOCS / "searching.md").read_text().split("## Parameters\n")[1].split("\n## ")[0]

    names = {field.name for field in fields(SearchRequest) if "parameter" in field.metadata}
    assert names
    assert names <= set(re.findall(r"`(\w+)`", section))


def test_the_list_of_commands_keeps_each_name_apart_from_its_text():
    listed = re.findall(r"^  (\w+)  +[A-Z]", overview("sparsesearch"), re.MULTILINE)

    assert set(COMMANDS) <= set(listed)
