"""Aliases, and indexes that are not what their name promises."""

import pytest

from sparsesearch import Index
from sparsesearch.engines.opensearch import OpenSearchEngine
from sparsesearch.errors import (
    IndexDamagedError,
    IndexExistsError,
    IndexFormatError,
    IndexNotFoundError,
    InvalidInputError,
)
from tests.sparsesearch.corpus import clustered
from tests.sparsesearch.engines.contract import DIM


def test_shards_and_replicas_are_set_as_asked(fill, cluster, name):
    fill(1, shards=2, replicas=3)
    stored = cluster.request("GET", f"/{name}/_settings")[name]["settings"]["index"]
    assert (stored["number_of_shards"], stored["number_of_replicas"]) == ("2", "3")


def test_publishing_moves_the_alias_while_open_indexes_keep_their_own_map(fill, cluster, name):
    old = fill(20, name=f"{name}-1", settings={"seed": 1})
    new = fill(30, name=f"{name}-2", settings={"seed": 2})
    old.engine.publish(name)
    reader = Index.open(OpenSearchEngine(cluster.url, name))
    new.engine.publish(name)
    new.engine.publish(name)

    query = clustered(20)[0]
    assert list(cluster.request("GET", f"/_alias/{name}")) == [f"{name}-2"]
    assert Index.open(OpenSearchEngine(cluster.url, name)).search(query) == new.search(query)
    assert reader.manifest == old.manifest
    assert reader.search(query) == old.search(query)


def test_a_name_that_was_taken_over_is_never_searched_with_the_old_map(fill, cluster, name):
    stale = fill(20, settings={"seed": 1})
    OpenSearchEngine(cluster.url, name).destroy()
    fill(20, settings={"seed": 2})
    for use in (stale.check, lambda: stale.search(clustered(1)[0])):
        with pytest.raises(IndexNotFoundError):
            use()


def test_writing_to_a_deleted_index_does_not_bring_it_back(fill, cluster, name):
    index = fill(3)
    cluster.request("DELETE", f"/{name}")
    index.add(["late"], clustered(1))
    with pytest.raises(IndexNotFoundError):
        index.commit()
    assert cluster.request("GET", f"/{name}*") == {}


def test_an_alias_and_an_index_cannot_share_a_name(fill, cluster, name):
    fill(1, name=f"{name}-1").engine.publish(name)
    with pytest.raises(IndexExistsError):
        fill(1)
    with pytest.raises(IndexExistsError):
        fill(1, name=f"{name}-2").engine.publish(f"{name}-1")


def test_an_index_of_another_program_is_neither_opened_nor_destroyed(cluster, name):
    cluster.request("PUT", f"/{name}")
    engine = OpenSearchEngine(cluster.url, name)
    with pytest.raises(IndexDamagedError, match="no manifest"):
        Index.open(engine)
    with pytest.raises(InvalidInputError, match="was kept"):
        engine.destroy()
    assert name in cluster.request("GET", f"/{name}")


def test_an_index_whose_creation_was_cut_short_can_be_destroyed(fill, cluster, name):
    fill(1)
    cluster.request("DELETE", f"/{name}/_doc/manifest")
    OpenSearchEngine(cluster.url, name).destroy()
    assert cluster.request("GET", f"/{name}*") == {}


def test_a_later_layout_is_refused(fill, cluster, name):
    fill(1)
    cluster.request("POST", f"/{name}/_update/manifest", {"doc": {"index": {"layout": 2}}})
    with pytest.raises(IndexFormatError):
        Index.open(OpenSearchEngine(cluster.url, name))


@pytest.mark.parametrize("stray", [{"id": "stray"}, {"id": "stray", "vector": "AAAA"}])
def test_a_document_written_from_outside_is_reported_as_damage(fill, cluster, name, stray):
    index = fill(3)
    index.check()
    cluster.request("PUT", f"/{name}/_doc/stray?refresh=true", stray)
    for use in (index.check, lambda: index.search(clustered(1)[0]), lambda: list(index.batches())):
        with pytest.raises(IndexDamagedError):
            use()


def test_a_document_may_be_called_manifest(cluster, name):
    with Index.create(OpenSearchEngine(cluster.url, name), DIM) as index:
        index.add(["manifest"], clustered(1))
    assert list(Index.open(OpenSearchEngine(cluster.url, name)).ids()) == ["manifest"]


@pytest.mark.parametrize("bad", ["", "*", "a,b", "a/b", "_all", "Upper", "a b", "a\n", "x" * 201])
def test_a_name_that_could_reach_other_indexes_is_refused(cluster, bad):
    with pytest.raises(InvalidInputError, match="cannot name"):
        OpenSearchEngine(cluster.url, bad)
