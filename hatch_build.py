"""Compiles the search's C loops into the wheel. Without them, searches fall back to NumPy."""

import importlib.util
import os
import platform
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = "sparsesearch/compiled/_loops.abi3.so"
FLAGS = ["-O3", "-fPIC", "-shared", "-fno-math-errno"]
if sys.platform == "darwin":
    FLAGS += ["-undefined", "dynamic_lookup"]  # Python's functions are found when it is loaded.
ZIG = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]


def system_compiler() -> list[str]:
    return shlex.split(os.environ.get("CC") or "cc")


def compile_loops(compiler: list[str], root: str, output: Path) -> bool:
    """Whether `compiler` built the library. It may be missing, too old, or only a stub."""
    sources = sorted(map(str, Path(root, LIBRARY).parent.glob("*.c")))
    try:
        failed = subprocess.run([*compiler, *FLAGS, "-o", str(output), *sources, "-lm"]).returncode
    except OSError:
        return False
    return not failed and output.is_file()


class KernelHook(BuildHookInterface):
    source = str(Path(__file__).resolve().parent)  # the folder that holds the package

    def dependencies(self) -> list[str]:
        # Zig's C compiler comes as a wheel, so a machine with only Python gets the loops too.
        if os.name != "posix" or platform.machine().lower() not in {"x86_64", "aarch64", "arm64"}:
            return []
        # Only a real build tells whether `cc` works: macOS has a stub that always fails.
        with tempfile.TemporaryDirectory() as scratch:
            works = compile_loops(system_compiler(), self.source, Path(scratch, "loops.so"))
        return [] if works else ["ziglang>=0.13"]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        compilers = [system_compiler(), *([ZIG] if importlib.util.find_spec("ziglang") else [])]
        self._scratch = tempfile.TemporaryDirectory()
        built = Path(self._scratch.name, "loops.so")
        # A Python without the interpreter lock cannot load modules of the stable ABI.
        if sysconfig.get_config_var("Py_GIL_DISABLED"):
            compilers = []
        compiled = any(compile_loops(compiler, self.source, built) for compiler in compilers)
        if version == "editable":
            # Never overwritten, since running processes may have the old one mapped.
            Path(self.source, LIBRARY).unlink(missing_ok=True)
        if not compiled:
            self.app.display_warning(
                "The C loops were not compiled, so searches will use NumPy and be several times "
                "slower. Install a C compiler, such as gcc or clang, and install this again."
            )
        elif version == "editable":
            shutil.copy(built, Path(self.source, LIBRARY))
        else:
            build_data["force_include"][str(built)] = LIBRARY
            build_data["pure_python"] = False
            build_data["infer_tag"] = True

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
