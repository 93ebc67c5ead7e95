"""Runs the speed benchmarks one after another, and judges each figure against its target."""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from benchmarks import report
from benchmarks.targets import ROWS_OF_PART

PARTS = tuple(ROWS_OF_PART)
# These print their own figures, and fail if they miss a target that they have.
COMMANDS = (
    "hybrid",
    *("browse", "copies", "days", "description", "duplicates", "editing", "formats"),
    *("layout", "metadata", "missing", "opensearch", "restricted", "scan", "subject", "ways"),
    "zip_memory",
)
_WITHOUT_TARGETS = ("duplicates", "editing", "zip_memory")
_WITHOUT_COUNT = ("vectors", "ingest")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_RUN_PART = """
import importlib, json, pathlib, sys
module, out, arguments = sys.argv[1:]
figures = importlib.import_module(module).measure(**json.loads(arguments))
pathlib.Path(out).write_text(json.dumps(figures, indent=1))
"""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    everything = (*PARTS, *COMMANDS)
    parser.add_argument("--only", nargs="+", choices=everything, default=PARTS)
    parser.add_argument(
        "--all", dest="only", action="store_const", const=everything, help="run every one of those"
    )
    parser.add_argument("--count", type=int, default=250_000, help="the size of the corpus")
    parser.add_argument("--out", type=Path, default=Path("bench-results"), help="for the figures")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    if not os.environ.get("SPARSESEARCH_TEST_DATA"):
        print("SPARSESEARCH_TEST_DATA is unset, so the histograms are generated.", file=sys.stderr)
    figures = {}
    for part in options.only:
        print(f"Measuring {part}…", file=sys.stderr)
        if part in COMMANDS:
            figures[part] = _run_command(part, options.out / f"{part}.txt")
            continue
        path = options.out / f"{part}.json"
        arguments = json.dumps({} if part in _WITHOUT_COUNT else {"count": options.count})
        command = [sys.executable, "-c", _RUN_PART, _module(part), str(path), arguments]
        subprocess.run(command, env=os.environ | _ONE_THREAD, stdout=sys.stderr, check=True)
        figures[part] = json.loads(path.read_text())
    text, all_hold = report.markdown(figures)
    (options.out / "report.md").write_text(text)
    if "search" in figures:
        report.plot(figures["search"], options.out / "recall-latency.png")
    print(text)
    sys.exit(0 if all_hold else "Some targets were missed.")


def _module(name: str) -> str:
    """Return the full name of the benchmark called `name`, in whichever group it is."""
    (path,) = Path(__file__).parent.glob(f"*/{name}.py")
    return f"benchmarks.{path.parent.name}.{name}"


def _run_command(name: str, path: Path) -> dict[str, object]:
    with path.open("w") as output:
        failed = subprocess.call([sys.executable, "-m", _module(name)], stdout=output)
    holds = None if name in _WITHOUT_TARGETS and not failed else not failed
    return {"name": name, "output": str(path), "holds": holds}


if __name__ == "__main__":
    main()
