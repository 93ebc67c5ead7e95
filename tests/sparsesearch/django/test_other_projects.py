"""The app in a project that has none of the site's settings, templates or static files."""

import pytest
from django.contrib.auth.models import Group

from sparsesearch.django import conf
from sparsesearch.django.paging import pages
from tests.sparsesearch.django.things import names
from tests.support.manual import DOCS, examples
from tests.support.songs import EXAMPLE, assert_the_example_works, songs_project


@pytest.mark.slow
def test_the_songs_example_works(tmp_path):
    with songs_project(tmp_path / "songs") as project:
        assert_the_example_works(project)


def test_the_guide_shows_the_examples_own_code():
    shown, *_ = examples("extending.md", "Describe your data")

    assert shown in (EXAMPLE / "songs/collection.py").read_text()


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
