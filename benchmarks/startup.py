"""How long commands take to start, beside another installation such as the last release.

python -m benchmarks.startup OTHER/.venv/bin/python [--rounds N]
"""

import argparse
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

DEMO = Path(__file__).resolve().parent.parent / "fixtures" / "demo"
MAX_RATIO = 1.0
COMMANDS = {
    "help": ["search_images", "--help"],
    "picture search": ["search_images", "pictures/0.jpg"],
    "unchanged rescan": ["add_images", "pictures"],
}


def _cpu_milliseconds(python: str, folder: Path, arguments: list[str]) -> float:
    """Of the command and its children."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [python, "-m", "searchsite", *arguments],
        cwd=folder,
        env={**os.environ, "SPARSESEARCH_DATA_DIR": str(folder / "data"), "OMP_NUM_THREADS": "1"},
        capture_output=True,
        check=True,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return 1000 * (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)


def _install(python: str, folder: Path) -> tuple[str, Path]:
    (folder / "pictures").mkdir(parents=True)
    for number, file in enumerate(sorted(DEMO.glob("*.jpg"))[:5]):
        shutil.copy2(file, folder / "pictures" / f"{number}.jpg")
    _cpu_milliseconds(python, folder, ["add_images", "pictures"])
    return python, folder


def measure(other: str, rounds: int = 7) -> dict[str, Any]:
    """Medians. The two take turns, after a first round that compiles their modules."""
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        sites = [
            _install(other, Path(folder, "other")),
            _install(sys.executable, Path(folder, "ours")),
        ]
        for name, arguments in COMMANDS.items():
            times = [
                [_cpu_milliseconds(*site, arguments) for site in sites] for _ in range(rounds + 1)
            ]
            other_ms, ours_ms = map(statistics.median, zip(*times[1:], strict=True))
            figures[name] = {"other_ms": other_ms, "ours_ms": ours_ms, "ratio": ours_ms / other_ms}
    return {**figures, "holds": all(each["ratio"] <= MAX_RATIO for each in figures.values())}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", help="the absolute path of the other installation's Python")
    parser.add_argument("--rounds", type=int, default=7)
    result = measure(**vars(parser.parse_args()))
    print(json.dumps(result, indent=2))
    sys.exit(not result["holds"])


if __name__ == "__main__":
    main()
