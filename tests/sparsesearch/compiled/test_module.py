"""The extension module's own work: taking queries and making hits."""

import dataclasses
import importlib.util
import os
import pickle
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from sparsesearch import Filter, Hit, Index
from sparsesearch.arrays import unit_rows, unit_vector
from sparsesearch.errors import InvalidInputError
from tests.sparsesearch.compiled.remote import LOOPS, MODULE
from tests.sparsesearch.corpus import needs_kernel

pytestmark = needs_kernel
VECTORS = np.random.default_rng(0).standard_normal((50, 8))


def load(path):
    spec = importlib.util.spec_from_file_location("_loops", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def index(tmp_path):
    with Index.create(tmp_path / "index", 8) as index:
        index.add([f"é{row}" for row in range(50)], VECTORS, ordinals=range(50))
    return Index.open(tmp_path / "index")


def test_a_hit_is_an_ordinary_frozen_dataclass(index):
    hit = index.search(VECTORS[3], 1)[0]
    same = Hit("é3", hit.similarity, hit.shared_tokens)
    assert (type(hit), hit, hash(hit), repr(hit)) == (Hit, same, hash(same), repr(same))
    assert pickle.loads(pickle.dumps(hit)) == dataclasses.replace(hit) == same
    with pytest.raises(dataclasses.FrozenInstanceError):
        hit.id = "other"


def test_searching_keeps_no_references(index):
    query = VECTORS[3].copy()
    hit = index.search(query, 1)[0]
    assert [sys.getrefcount(getattr(hit, name)) for name in ("id", "similarity")] == [2, 2]
    before = sys.getrefcount(query), sys.getrefcount(Hit)
    for _ in range(100):
        index.search(query)
    assert (sys.getrefcount(query), sys.getrefcount(Hit)) == before


@settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(["f2", "f4", "f8", ">f4", "i4"]).flatmap(lambda kind: arrays(kind, 22)))
def test_any_array_is_scaled_or_refused_as_numpy_does_it(values):
    for vector in (values[:11], values[::2]):
        try:
            expected = unit_rows(vector, 11)[0]
        except InvalidInputError:
            with pytest.raises(InvalidInputError):
                unit_vector(vector, 11)
        else:
            assert unit_vector(vector, 11) == pytest.approx(expected, abs=1e-7)


def test_options_that_are_only_equal_to_the_last_are_checked_again(index):
    assert len(index.search(VECTORS[0], 1)) == 1
    with pytest.raises(InvalidInputError, match="whole number"):
        index.search(VECTORS[0], True)


def test_the_same_options_see_a_later_commit(index):
    where = Filter(low=49)
    assert [hit.id for hit in index.search(VECTORS[0], where=where)] == ["é49"]
    with Index.open(index.engine.path) as writer:
        writer.add(["new"], VECTORS[:1], ordinals=[50])
    assert [hit.id for hit in index.search(VECTORS[0], where=where)] == ["new", "é49"]


@pytest.mark.slow
@pytest.mark.parametrize("headers", ["own", "real"])
def test_the_module_runs_under_the_sanitisers(tmp_path, headers):
    """With Python's real headers too, which shows that python_abi.h declares the same things."""
    real = ["-DREAL_PYTHON_HEADERS", "-I", sysconfig.get_paths()["include"]]
    built = tmp_path / "loops.so"
    flags = ["-O0", "-g", "-fPIC", "-shared", "-Wall", "-Werror", "-fsanitize=address,undefined"]
    flags += ["-fno-sanitize-recover=all", *(real if headers == "real" else [])]
    subprocess.run(["cc", *flags, "-o", built, MODULE, *LOOPS, "-lm"], check=True)
    runtime = subprocess.check_output(["cc", "-print-file-name=libasan.so"], text=True).strip()
    code = f"""
import sys, pytest
from sparsesearch import compiled
from {__name__} import load
compiled.LIBRARY = load({str(built)!r})
sys.exit(pytest.main([{__file__!r}, "-q", "-m", "not slow", "--noconftest", "-p", "no:django"]))
"""
    sanitised = {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0", "PYTHONMALLOC": "malloc"}
    root = Path(__file__).parents[3]
    subprocess.run([sys.executable, "-c", code], cwd=root, env=os.environ | sanitised, check=True)
