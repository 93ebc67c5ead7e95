"""The benchmarks' figures as Markdown tables and a plot."""

import os
import platform
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from benchmarks.targets import ROWS_OF_PART, Figures, command

_MARKERS = {"sparsesearch": "*", "sparsesearch, counting": "D", "FAISS exact": "s", "Tantivy": "^"}
_VERDICTS = {True: "holds", False: "**missed**", None: ""}


def markdown(figures: Figures) -> tuple[str, bool]:
    """The report, and whether every target holds."""
    rows = [
        row for part, found in figures.items() for row in ROWS_OF_PART.get(part, command)(found)
    ]
    cells = ((*row[:3], _VERDICTS[row.holds]) for row in rows)
    sections = [_machine(), _table(("Measure", "Found", "Target", ""), cells)]
    if "search" in figures:
        title = "{count:,} {data}; {loops} loops".format(**figures["search"])
        sections += _searches(title, figures["search"])
    for name, found in figures.get("vectors", {}).items():
        if "searches" in found:
            sections += _searches("{}, {:,} × {}".format(name, *found["shape"]), found)
    return "\n\n".join(sections) + "\n", all(row.holds is not False for row in rows)


def plot(search: Figures, path: Path) -> None:
    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    for name, curve in search["curves"].items():
        points = [(found["median_ms"], found["recall"]) for found in curve.values()]
        label = f"{name}, effort {min(map(int, curve))} to {max(map(int, curve))}"
        axes.plot(*zip(*points, strict=True), ".-", label=label)
    for name, marker in _MARKERS.items():
        found = search["searches"][name]
        label = "sparsesearch, defaults" if name == "sparsesearch" else name
        axes.plot(found["median_ms"], found["recall"], marker, markersize=9, label=label)
    axes.set(xscale="log", xlabel="Median query (ms), one thread", ylabel="Recall@10")
    axes.set_title(f"{search['count']:,} {search['data']}", loc="left")
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.grid(alpha=0.25, which="both")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(frameon=False, loc="outside lower center", ncols=3, fontsize="small")
    figure.savefig(path, dpi=120)


def _searches(title: str, search: Figures) -> list[str]:
    settings = "; ".join(f"{name} with {setting}" for name, setting in search["settings"].items())
    seconds = {"sparsesearch": search["build_s"], **search["peer_build_s"]}
    builds = (
        (name, f"{build_s:.1f}", f"{search['batch_per_s'][name]:,.0f}")
        for name, build_s in seconds.items()
    )
    formats = ("{median_ms:,.3f}", "{p99_ms:,.3f}", "{recall:.4f}", "{queries:,}")
    cells = (
        (name, *(form.format(**found) for form in formats))
        for name, found in search["searches"].items()
    )
    return [
        f"{title}. {settings}.",
        _table(("Index", "Build s", "Queries a second in a batch"), builds),
        _table(("Search", "Median ms", "p99 ms", "Recall@10", "Queries"), cells),
    ]


def _table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = (header, ("---",) * len(header), *rows)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    names = ("numpy", "scipy", "faiss-cpu", "lorann", "rabitqlib", "tantivy")
    packages = ", ".join(f"{name} {version(name)}" for name in names)
    return (
        f"{next(models, platform.machine())}, {os.cpu_count()} cores; "
        f"Python {platform.python_version()}, {packages}."
    )
