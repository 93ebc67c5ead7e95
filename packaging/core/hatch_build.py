"""Builds sparsesearch-core from the `sparsesearch` package at the top of the repository.

A source distribution gets copies of that package and of the hook that compiles its C loops.
"""

import re
import runpy
from pathlib import Path
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface

HERE = Path(__file__).resolve().parent
IN_SDIST = (HERE / "PKG-INFO").is_file()
SOURCE = HERE if IN_SDIST else HERE.parents[1]
KERNEL_HOOK = SOURCE / ("kernel_hook.py" if IN_SDIST else "hatch_build.py")


class VersionHook(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        code = (SOURCE / "sparsesearch" / "__init__.py").read_text(encoding="utf-8")
        metadata["version"] = re.search(r'^__version__ = "(.+)"', code, re.MULTILINE)[1]


class PackageHook(runpy.run_path(str(KERNEL_HOOK))["KernelHook"]):
    source = str(SOURCE)

    def dependencies(self) -> list[str]:
        return super().dependencies() if self.target_name == "wheel" else []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise RuntimeError("To edit the library, install the whole checkout: pip install -e .")
        for path in (SOURCE / "sparsesearch").rglob("[!.]*"):
            if path.is_file() and path.suffix not in {".pyc", ".so"}:
                build_data["force_include"][str(path)] = path.relative_to(SOURCE).as_posix()
        if self.target_name == "wheel":
            super().initialize(version, build_data)
        else:
            build_data["force_include"][str(KERNEL_HOOK)] = "kernel_hook.py"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self.target_name == "wheel":
            super().finalize(version, build_data, artifact_path)


def get_build_hook() -> type[PackageHook]:
    return PackageHook
