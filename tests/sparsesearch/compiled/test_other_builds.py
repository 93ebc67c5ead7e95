"""The C loops under the address and undefined-behaviour sanitisers, and on an emulated ARM."""

import platform
import subprocess

import numpy as np
import pytest

from sparsesearch import Filter, Index, compiled
from sparsesearch.engines.whoosh.groups import planning
from tests.sparsesearch.compiled.remote import SOURCES, RemoteLibrary
from tests.sparsesearch.corpus import names
from tests.sparsesearch.engines.test_whoosh_groups import search_every_damaged_array
from tests.sparsesearch.engines.test_whoosh_links import graphs, link_everything

pytestmark = pytest.mark.slow

SANITISED = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
# The compiler, and what runs its output.
BUILDS = {
    "native": (["cc", "-O1", "-g", *SANITISED], []),
    "ARM": (["aarch64-linux-gnu-gcc", "-O3", "-static"], ["qemu-aarch64"]),
    "ARM, sanitised": (
        ["aarch64-linux-gnu-gcc", "-O1", "-g", *SANITISED],
        ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"],
    ),
}
ON_X86 = [
    *(("native", name) for name in ("plain C", "AVX2", "AVX-512 VNNI")),
    ("ARM", "NEON"),
    ("ARM, sanitised", "NEON"),
]
CASES = ON_X86 if platform.machine() == "x86_64" else [("native", "plain C"), ("native", "NEON")]


@pytest.fixture(scope="module")
def command_of(tmp_path_factory):
    commands = {}

    def command_of(build):
        if build not in commands:
            (compiler, runner), program = BUILDS[build], tmp_path_factory.mktemp("c") / "driver"
            subprocess.run([*compiler, "-o", program, *SOURCES, "-lm"], check=True)
            commands[build] = [*runner, program]
        return commands[build]

    return command_of


@pytest.fixture
def start(command_of, monkeypatch):
    """Swap the loops for another build's. A processor without the set runs its best instead."""
    started = []

    def start(build, instructions):
        library = RemoteLibrary(command_of(build), monkeypatch)
        started.append(library.process)
        chosen = library.use_instruction_set(compiled.INSTRUCTION_SETS.index(instructions))
        assert chosen or instructions.startswith("AVX")
        monkeypatch.setattr(compiled, "LIBRARY", library)
        return library

    monkeypatch.setattr(planning, "MOST_SCANNED", 250)
    monkeypatch.setenv("ASAN_OPTIONS", "detect_leaks=0")  # which qemu cannot run
    yield start
    for process in started:
        process.communicate()
        assert process.returncode == 0


@pytest.mark.parametrize(("build", "instructions"), CASES)
def test_the_hits_are_those_of_numpy(start, tmp_path, monkeypatch, build, instructions):
    def answers():
        found = []
        for path, queries in cases:
            index = Index.open(path)
            found += index.search_many(queries, threads=1)
            for options in ({"k": 90}, {"k": 5000}, {"candidates": 40}, {"where": Filter(low=99)}):
                found.append(index.search(queries[0], **options))
        return found

    cases = []
    for dim, m in ((1, 256), (16, 2048), (75, 4096), (300, 1000)):
        vectors = np.random.default_rng(dim).standard_normal((1005, dim))
        with Index.create(tmp_path / str(dim), dim, m=m) as index:
            for first, count in ((0, 900), (900, 100)):
                rows = range(first, first + count)
                index.add(names(count, first), vectors[rows], ordinals=rows)
                index.commit()
            index.delete(["d7", "d907"])
        cases.append((tmp_path / str(dim), vectors[1000:]))
    monkeypatch.setattr(compiled, "LIBRARY", None)
    expected = answers()
    library = start(build, instructions)
    assert answers() == expected
    assert all(library.calls[name] for name in ("nearest", "shortlist", "structured_tokens"))


@pytest.mark.parametrize(("build", "instructions"), CASES)
def test_links_are_built_and_walked_as_in_numpy(start, tmp_path, monkeypatch, build, instructions):
    link_everything(monkeypatch)
    library = start(build, instructions)
    for dim in (5, 75, 200):
        vectors = np.random.default_rng(dim).standard_normal((405, dim))
        vectors[:3] = vectors[3]
        monkeypatch.setattr(compiled, "LIBRARY", library)
        with Index.create(tmp_path / str(dim), dim, m=512) as index:
            index.add(names(400), vectors[:400])
            index.commit()
            index.delete(["d7"])
        queries = vectors[[0, 7, 400, 401, 402, 403, 404]]
        found = index.search_many(queries, threads=1)
        monkeypatch.setattr(compiled, "LIBRARY", None)
        assert index.search_many(queries, threads=1) == found
        assert len(graphs(index)) == 1
    assert all(library.calls[name] for name in ("choose_neighbours", "join_links", "try_walk"))


@pytest.mark.parametrize("instructions", [name for build, name in CASES if build == "native"])
@pytest.mark.parametrize("linked", [False, True])
def test_damaged_arrays_lead_nowhere_outside_themselves(
    start, tmp_path, monkeypatch, instructions, linked
):
    if linked:
        link_everything(monkeypatch)
    library = start("native", instructions)
    search_every_damaged_array(tmp_path)
    assert library.calls["nearest"] > 100
