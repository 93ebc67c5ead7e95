import errno
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time

import pytest
import whoosh.index

from sparsesearch import Index
from sparsesearch.engines.whoosh import WhooshEngine
from sparsesearch.errors import (
    DiskFullError,
    IndexDamagedError,
    IndexExistsError,
    IndexFormatError,
    IndexLockedError,
)
from tests.sparsesearch.corpus import clustered, ids, names

VECTORS = clustered(200)
DAMAGE = {
    "deleted": lambda file: file.unlink(),
    "emptied": lambda file: file.write_bytes(b""),
    "halved": lambda file: os.truncate(file, file.stat().st_size // 2),
    "overwritten": lambda file: file.write_bytes(b"\xff" * file.stat().st_size),
}
KILLED_COMMIT = """
import os, signal, sys
from sparsesearch import Index
from tests.sparsesearch.corpus import clustered, names
steps = iter(range(int(sys.argv[2]), -1, -1))
def dying(function):
    return lambda *args: function(*args) if next(steps) else os.kill(os.getpid(), signal.SIGKILL)
os.fsync, os.remove = dying(os.fsync), dying(os.remove)
with Index.open(sys.argv[1]) as index:
    index.add(names(100, 100), clustered(200)[100:])
"""


@pytest.fixture
def path(tmp_path):
    with Index.create(tmp_path / "index", 32, m=1024) as index:
        index.add(names(100), VECTORS[:100], ["word"] * 100)
    return tmp_path / "index"


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["*.json", "*.toc", "*.trm", "*.pst", "*.vector.col"])
def test_damage_is_named(path, pattern, damage):
    (file,) = path.glob(pattern)
    DAMAGE[damage](file)
    with pytest.raises(IndexDamagedError, match=file.suffix):
        Index.open(path).check()


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_mends_itself(path, damage):
    expected = Index.open(path).search(VECTORS[0])
    DAMAGE[damage](next(path.glob("cache/*")))
    assert Index.open(path).search(VECTORS[0]) == expected


@pytest.mark.parametrize("mend", ["check", "merge"])
@pytest.mark.parametrize(("offset", "candidates"), [(2000, None), (10_000, 1000)])
def test_flipped_bits_deep_in_the_cache_do_not_last(path, mend, offset, candidates):
    index = Index.open(path)
    expected = index.search(VECTORS[0], 100, candidates=candidates)
    with next(path.glob("cache/*")).open("r+b") as file:
        file.seek(offset)
        file.write(bytes(2000))
    assert index.search(VECTORS[0], 100, candidates=candidates) != expected
    if mend == "check":
        index.check()
    else:
        index.add(names(100, 100), VECTORS[100:])
        index.commit()
    assert index.search(VECTORS[0], 100, "word", candidates=candidates) == expected


@pytest.mark.parametrize("notice", ["a second", "a commit"])
def test_a_repair_reaches_every_open_handle_and_is_logged(path, notice, caplog):
    reader = Index.open(path)
    expected = reader.search(VECTORS[0], 100, "word")
    (cache,) = path.glob("cache/*")
    with cache.open("r+b") as file:
        file.seek(cache.read_bytes().index(b"d0"))
        file.write(b"x0")
    assert reader.search(VECTORS[0], 100, "word") != expected
    with Index.open(path) as other:
        other.check()
        if notice == "a commit":
            other.add(["new"], VECTORS[100])
    if notice == "a second":
        time.sleep(1)
    assert reader.search(VECTORS[0], 100, "word") == expected
    assert f"damaged cache file {cache}" in caplog.text


def test_files_cut_short_under_an_open_index_do_not_crash_it(path):
    index = Index.open(path)
    expected = index.search(VECTORS[0])
    DAMAGE["emptied"](next(path.glob("cache/*")))
    assert index.search(VECTORS[0]) == expected
    DAMAGE["emptied"](next(path.glob("*.vector.col")))
    with pytest.raises(IndexDamagedError, match="wrong length"):
        index.search(VECTORS[0])


def test_an_index_swapped_for_another_is_not_searched_with_the_old_map(path):
    stale = Index.open(path)
    stale.search(VECTORS[0])
    WhooshEngine(path).destroy()
    with Index.create(path, 32, m=1024, seed=1) as index:
        index.add(names(100), VECTORS[:100])
    with pytest.raises(IndexDamagedError, match="map has changed"):
        stale.search(VECTORS[0])


def test_a_later_format_asks_for_an_upgrade(path):
    manifest = path / "manifest.json"
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "format": 99}))
    with pytest.raises(IndexFormatError, match="Upgrade"):
        Index.open(path)


def test_other_peoples_files_are_left_alone(path):
    (path / "notes.txt").write_text("mine")
    with pytest.raises(IndexExistsError, match="is a file"):
        Index.create(path / "notes.txt", 32)
    WhooshEngine(path).destroy()
    assert [file.name for file in path.iterdir()] == ["notes.txt"]


@pytest.mark.parametrize(("step", "documents"), [(0, 100), (5, 100), (6, 100), (7, 200), (9, 200)])
def test_a_killed_commit_happens_whole_or_not_at_all(path, step, documents):
    reader = Index.open(path)
    assert len(reader) == 100
    killed = subprocess.run([sys.executable, "-c", KILLED_COMMIT, path, str(step)])
    assert killed.returncode == -signal.SIGKILL
    assert len(reader) == documents
    with Index.open(path) as index:
        index.add(names(100, 100), VECTORS[100:])
    reader.check()
    assert sorted(reader.ids()) == sorted(names(200))
    assert len(list(path.glob("*.pst"))) == reader.stats().segments
    assert len(list(path.glob("*.toc*"))) == 1


def test_a_failed_commit_leaves_nothing_behind_and_can_be_repeated(path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    index, before = Index.open(path), set(path.rglob("*"))
    index.add(names(100, 100), VECTORS[100:])
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        with pytest.raises(DiskFullError, match=r"disk is full.*No space.*Free some") as caught:
            index.commit()
    assert isinstance(caught.value, OSError)
    assert (caught.value.errno, caught.value.filename) == (errno.ENOSPC, str(path))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert set(path.rglob("*")) == before
    index.commit()
    assert len(index) == 200


def test_a_writer_waits_its_turn_behind_stock_whoosh(path):
    stock = whoosh.index.open_dir(str(path)).writer()
    impatient = Index.open(WhooshEngine(path, lock_timeout=0))
    impatient.delete(["d0"])
    with pytest.raises(IndexLockedError):
        impatient.commit()
    threading.Timer(0.1, stock.cancel).start()
    with Index.open(path) as index:
        index.delete(["d0"])
    assert len(index) == 99


def test_searches_succeed_while_segments_are_merged_away(path):
    def write():
        with Index.open(path) as index:
            for first in range(100, 200, 5):
                index.add(names(5, first), VECTORS[first : first + 5])
                index.commit()

    writer = threading.Thread(target=write)
    writer.start()
    while writer.is_alive():
        index = Index.open(path)
        assert ids(index.search(VECTORS[3], 1)) == ["d3"]
        index.check()
    assert len(Index.open(path)) == 200
