"""Compiles the search's inner loops into the wheel. Without them, searches fall back to NumPy."""

import importlib.util
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SOURCES = ["sparsesearch/compiled/shortlist.c", "sparsesearch/compiled/structured.c"]
LIBRARY = "sparsesearch/compiled/libkernel.so"
FLAGS = ["-O3", "-fPIC", "-shared", "-fno-math-errno"]


def system_compiler() -> list[str] | None:
    command = shlex.split(os.environ.get("CC", "cc"))
    return command if command and shutil.which(command[0]) else None


class KernelHook(BuildHookInterface):
    def dependencies(self) -> list[str]:
        # Zig's C compiler comes as a wheel, so a machine with only Python gets the loop too.
        has_wheel = platform.machine().lower() in {"x86_64", "aarch64", "arm64"}
        return (
            ["ziglang>=0.13"] if has_wheel and os.name == "posix" and not system_compiler() else []
        )

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        compiler = system_compiler()
        if not compiler and importlib.util.find_spec("ziglang"):
            compiler = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]
        self._scratch = tempfile.TemporaryDirectory()
        built = Path(self._scratch.name, "libkernel.so")
        arguments = [*FLAGS, "-o", str(built), *SOURCES, "-lm"]
        if not compiler or subprocess.run([*compiler, *arguments], cwd=self.root).returncode:
            self.app.display_warning("The search loop was not compiled; NumPy will stand in.")
        elif version == "editable":
            # Removed first, since running processes may have the old one mapped.
            Path(self.root, LIBRARY).unlink(missing_ok=True)
            shutil.copy(built, Path(self.root, LIBRARY))
        else:
            build_data["force_include"][str(built)] = LIBRARY
            build_data["pure_python"] = False
            build_data["infer_tag"] = True

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
