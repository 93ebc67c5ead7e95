"""What users of NumPy, pandas, FAISS and hnswlib try first."""

import multiprocessing
import pickle
import threading
import tracemalloc
from datetime import date

import numpy as np
import pandas as pd
import pytest

from sparsesearch import Filter, Index, pending
from sparsesearch.errors import DocumentRefusedError, IndexExistsError, InvalidInputError
from tests.sparsesearch.corpus import clustered, ids

VECTORS = clustered(300, dim=8)


@pytest.fixture
def index(tmp_path):
    return Index.create(tmp_path / "index", 8, m=256)


@pytest.mark.parametrize("text_type", [object, "string"])
def test_the_columns_of_a_pandas_table(index, text_type):
    table = pd.DataFrame(
        {
            "vector": list(VECTORS[:3]),
            "text": pd.array(["red", np.nan, None], dtype=text_type),
            "tags": [["a"], np.nan, np.array(["a", "b"])],
            "taken": pd.to_datetime(["2020-01-02 12:00", "2020-01-01 00:00", "2020-01-03 00:00"]),
        },
        index=[30, 10, 20],
    )
    with index:
        index.add(table.index, table.vector, table.text, tags=table.tags, ordinals=table.taken)
    assert [hits[0].id for hits in index.search_many(table.vector)] == ["30", "10", "20"]
    assert index.find("red") == ["30"]
    assert index.find("nan") == []
    assert index.find(where=Filter(["a"], high=date(2020, 1, 2))) == ["30"]
    assert index.get(10).ordinal == pd.Timestamp("2020-01-01").value // 1000


def test_integer_ids_come_back_as_strings(index):
    with index:
        index.add(np.arange(5), VECTORS[:5])
        index.delete(4)
        index.delete([np.uint8(3)])
    assert sorted(ids(index.search(VECTORS[0], where=Filter(exclude=[0])))) == ["1", "2"]


def test_overwrite_keeps_files_that_are_not_an_index(tmp_path):
    (tmp_path / "manifest.json").write_text('{"name": "a web app"}')
    with pytest.raises(IndexExistsError):
        Index.create(tmp_path, 8, overwrite=True)
    assert "web app" in (tmp_path / "manifest.json").read_text()


def test_overwrite_checks_its_arguments_first(index):
    with index:
        index.add([1], VECTORS[0])
    with pytest.raises(InvalidInputError):
        Index.create(index.engine.path, 8, m=0, overwrite=True)
    with pytest.raises(IndexExistsError, match="overwrite=True"):
        Index.create(index.engine.path, 8)
    assert 1 in Index.open(index.engine.path)


@pytest.mark.slow
def test_a_worker_pool_can_search(index):
    with index:
        index.add(range(300), VECTORS)
    expected = index.search_many(VECTORS[:4])
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        assert pool.map(index.search, VECTORS[:4]) == expected


def test_pickling_does_not_drop_changes_silently(index):
    index.add([1], VECTORS[0])
    with pytest.raises(InvalidInputError, match="Commit"):
        pickle.dumps(index)


def test_a_refusal_crosses_processes():
    error = pickle.loads(pickle.dumps(DocumentRefusedError({"a": "Too long."})))
    assert (error.refused, str(error)) == (
        {"a": "Too long."},
        "Cannot store the document 'a': Too long.",
    )


def test_a_commit_reports_progress_only_when_asked(index, capsys, monkeypatch):
    monkeypatch.setattr(pending, "MAX_BATCH", 120)
    reports = []
    for progress in (False, lambda done, total: reports.append((done, total))):
        index.add(range(300), VECTORS)
        index.commit(progress=progress)
    assert reports == [(0, 300), (120, 300), (240, 300), (300, 300)]
    assert capsys.readouterr() == ("", "")
    index.add(range(300), VECTORS)
    index.commit(progress=True)
    assert "100%" in capsys.readouterr().err


def test_changes_kept_in_a_temporary_file_give_the_same_index(tmp_path, monkeypatch):
    def build(path):
        with Index.create(path, 8, m=256) as index:
            index.add(range(50), VECTORS[:50], ["first"] * 50)
            index.delete([3, 4, 5])
            tags = [["ü", "t\0"]] * 296
            index.add(
                range(4, 300), VECTORS[:296], ["second"] * 296, tags=tags, ordinals=range(296)
            )
            with pytest.raises(DocumentRefusedError):
                index.add([0, 3, 6], VECTORS[:3], ["lost", "lost", 1])
            index.delete([7])
        stored = [index.get(row) for row in range(300)]
        documents = [d and (d.vector.tolist(), d.tags, d.ordinal) for d in stored]
        return documents, index.find("first"), index.search(VECTORS[9])

    in_memory = build(tmp_path / "memory")
    assert in_memory[1] == ["0", "1", "2"]
    monkeypatch.setattr(pending, "MEMORY_BYTES", 50_000)
    assert build(tmp_path / "file") == in_memory


def test_pending_documents_take_bounded_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(pending, "MEMORY_BYTES", 100_000)
    vectors = np.ones((1000, 256), np.float32)
    index = Index.create(tmp_path, 256, m=256)
    tracemalloc.start()
    try:
        for first in range(0, 10_000, 1000):
            index.add(range(first, first + 1000), vectors)
        held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    index.rollback()
    assert held < vectors.nbytes


@pytest.mark.parametrize(("rows", "threads"), [(0, 2), (1, 4), (9, 2), (700, 1), (700, 3)])
def test_search_many_keeps_the_order_of_its_rows(tmp_path, rows, threads):
    vectors = np.random.default_rng(0).standard_normal((700, 8))
    with Index.create(tmp_path, 8, m=64) as index:
        index.add(range(700), vectors)
    found = index.search_many(vectors[:rows], 1, threads=threads)
    assert [int(hit.id) for (hit,) in found] == list(range(rows))


def test_an_error_in_another_thread_of_search_many_is_raised(tmp_path, monkeypatch):
    def nearest(units, *_):
        if threading.current_thread() is caller:
            assert failed.wait(60)
            return [[] for _ in units]
        failed.set()
        raise MemoryError

    index, caller = Index.create(tmp_path, 8, m=64), threading.current_thread()
    failed = threading.Event()
    monkeypatch.setattr(index.engine, "nearest", nearest)
    with pytest.raises(MemoryError):
        index.search_many(np.ones((100, 8)), threads=2)
