"""The build hook's choice of compiler."""

import runpy
from pathlib import Path

import pytest

from sparsesearch import compiled
from tests.sparsesearch.compiled.test_module import load

ROOT = Path(__file__).parents[3]


@pytest.fixture
def hook(tmp_path):
    kind = runpy.run_path(str(ROOT / "hatch_build.py"))["KernelHook"]
    return kind(str(ROOT), {}, None, None, str(tmp_path), "wheel")


@pytest.mark.parametrize("compiler", ["false", "true", "no-such-compiler"])
def test_a_compiler_that_builds_nothing_calls_for_zig(hook, monkeypatch, compiler):
    monkeypatch.setenv("CC", compiler)
    assert hook.dependencies() == ["ziglang>=0.13"]


@pytest.mark.slow
def test_a_working_compiler_needs_no_zig(hook):
    assert hook.dependencies() == []


@pytest.mark.slow
def test_zig_builds_the_loops_when_cc_fails(hook, monkeypatch):
    monkeypatch.setenv("CC", "false")
    build_data = {"force_include": {}}
    hook.initialize("standard", build_data)
    (built,) = build_data["force_include"]
    assert load(built).instruction_set() == compiled.LIBRARY.instruction_set()
    hook.finalize("standard", build_data, "")


def test_the_instruction_set_is_none_without_the_loops(monkeypatch):
    assert compiled.instruction_set() in compiled.INSTRUCTION_SETS
    monkeypatch.setattr(compiled, "LIBRARY", None)
    assert compiled.instruction_set() is None
