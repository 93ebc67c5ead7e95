import pytest


@pytest.fixture
def things(monkeypatch):
    """Makes "things" the only collection."""
    # This file may be loaded before Django is set up.
    from sparsesearch.django import collections, kinds
    from tests.sparsesearch.django.things import NAME, AddThings, Things

    collection = Things()
    monkeypatch.setattr(collections, "_collections", {NAME: collection})
    monkeypatch.setitem(kinds._kinds, AddThings.name, AddThings())
    return collection
