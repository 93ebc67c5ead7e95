import io
import json
import shutil

import pytest
from django.core.management import CommandError, call_command

from sparsesearch.django import commands, indexes
from sparsesearch.django.collections import Parameters
from sparsesearch.django.models import Generation, Job
from tests.sparsesearch.django.things import NAME, add, assert_all_indexed_once, names, nearest

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("things")]


def reindex(*arguments):
    output = io.StringIO()
    call_command("reindex", *arguments, stdout=output)
    return output.getvalue()


def test_reindex_changes_what_is_named_and_keeps_the_rest():
    add(*names(20))
    reindex("--m=1024", "--query-r=0.3")
    [result] = json.loads(reindex("--size=8", "--json"))["collections"]
    assert (result["indexed"], result["stored"], result["state"]) == (20, 20, "ok")
    live = indexes.live_index(NAME)
    assert live.parameters == Parameters(m=1024, r=0.25, query_r=0.3, options={"size": 8})
    assert (live.index.dim, live.index.mapping.m) == (8, 1024)
    assert_all_indexed_once(20)


def test_a_preset_resets_what_is_not_named():
    reindex("--m=1024", "--size=8")
    assert "Things: 0 indexed (Whoosh, m 256, r 0.3, size 16)" in reindex(
        "--preset=plain", "--r=.3"
    )
    assert not indexes.current_parameters(NAME).centre


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--collection=nope", "no index named 'nope'. Choose from: things"),
        ("--preset=nope", "nope is not one of default, plain"),
        ("--size=7", "7 is not one of 16, 8"),
        ("--m=many", "m: Enter a whole number"),
        ("--m=0", "m: Ensure this value is greater"),
        ("--m=8", "at least the dimension"),
        ("--m=99999999999", "m must be"),
        ("--r=0", "r must be"),
        ("--r=nan", "r: Enter a number"),
        ("--r=2", "r: Ensure this value is less"),
        ("--query-r=0.1", "must not be below r"),
        ("--m=1000000 --r=0.01", "Raise r or lower m"),
    ],
)
def test_bad_values_are_refused_before_anything_starts(arguments, message):
    with pytest.raises(CommandError, match=message):
        reindex(*arguments.split())
    assert not Job.objects.exists()
    assert not Generation.objects.exists()


def test_an_index_whose_engine_is_no_longer_configured_says_what_to_do():
    add("one")
    reindex()
    Generation.objects.update(engine="opensearch", name="elsewhere")
    with pytest.raises(indexes.IndexUnavailableError, match="OPENSEARCH_URL is not set"):
        indexes.live_index(NAME)
    reindex()
    assert nearest("one") == "one"


class Search(commands.Command):
    def handle(self, *arguments, **options):
        indexes.ensure_index(NAME)
        return nearest("thing3")


@pytest.mark.parametrize("already_open", [True, False])
def test_a_command_names_and_repairs_a_deleted_index(data_dir, caplog, capsys, already_open):
    add(*names(5))
    indexes.sync(NAME)
    if already_open:
        indexes.live_index(NAME)
    shutil.rmtree(data_dir / "indexes")
    assert call_command(Search()) == "thing3"
    assert "There is no index in" in caplog.text
    assert "rebuilt from the database" in caplog.text + capsys.readouterr().err


def test_a_name_cannot_drive_the_terminal():
    assert commands.one_line("café\x1b[2J\n\udcff") == r"café\x1b[2J\n\udcff"
