"""The app in a project that has none of the site's settings, templates or static files."""

import pytest
from django.contrib.auth.models import Group
from django.core.management import CommandError, call_command

from sparsesearch.django import collections, conf
from sparsesearch.django.paging import pages
from tests.sparsesearch.django.things import names
from tests.support.manual import DOCS, examples
from tests.support.songs import EXAMPLE


@pytest.mark.slow
def test_the_songs_app_joins_the_site_as_the_manual_says(site):
    """tests/searchsite/test_packaging.py runs it as a project of its own."""
    module, _ = examples("settings.md", "A settings module of your own")
    (site.folder / "mysettings.py").write_text(module)
    own = ("--settings", "mysettings", "--pythonpath", EXAMPLE)

    site.run("add_song", "Scale", *"CDEFG", *own)

    assert site.json("reindex", "--collection", "songs", *own)["collections"][0]["indexed"] == 1
    assert site.run("similar_songs", *"GABCD", *own).stdout.endswith("Scale\n")


@pytest.mark.django_db
@pytest.mark.parametrize("command", ["evaluate", "export_tokens"])
def test_commands_say_when_no_app_has_an_index(monkeypatch, command):
    monkeypatch.setattr(collections, "_collections", {})

    with pytest.raises(CommandError, match="No installed app has registered an index"):
        call_command(command)


def test_the_guide_shows_the_examples_own_code():
    shown, *_ = examples("library.md", "A Django model")

    assert shown in (EXAMPLE / "songs/models.py").read_text()


def test_every_setting_is_documented():
    guide = (DOCS / "extending.md").read_text()

    assert [name for name in conf.DEFAULTS if f"`{name}`" not in guide] == []


@pytest.mark.django_db
def test_paging_neither_repeats_nor_misses_rows_while_they_are_deleted():
    Group.objects.bulk_create(Group(name=name) for name in names(7))
    seen = []

    for page in pages(Group.objects.order_by("-name").values_list("pk", "name", named=True), 3):
        seen.append([row.name for row in page])
        Group.objects.filter(pk=page[0].pk).delete()

    assert seen == [names(7)[:3], names(7)[3:6], names(7)[6:]]
