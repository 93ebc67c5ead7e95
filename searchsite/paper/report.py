"""Runs every experiment, and writes the report with its CSVs and plots."""

import os
import platform
import time
from base64 import b64encode
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

from django.template.loader import render_to_string
from django.utils import timezone
from threadpoolctl import threadpool_limits

from imagesearch.histogram import Histogram
from searchsite.paper import corpora, formulas, plots, speed
from searchsite.paper.dow_tables import dow_tables
from searchsite.paper.error_rates import SUBJECTS, error_rates
from searchsite.paper.findings import FULL, QUICK, VERDICTS, Effort, Finding
from searchsite.paper.precision import precision_recall
from searchsite.paper.shapes import singular_vectors

REPORT = "report.html"


def write_report(
    folder: Path, *, own_pictures: bool, quick: bool, progress: Callable[[str], None]
) -> list[Finding]:
    """Files are written only at the end, so an earlier report survives an interruption."""
    started = time.monotonic()
    histograms = corpora.own_histograms() if own_pictures else corpora.demo_histograms()
    findings = []
    # The matrices are small: more threads would only wait for each other.
    with plots.style(), threadpool_limits(1):
        for finding in _experiments(histograms, QUICK if quick else FULL):
            findings.append(finding)
            progress(f"{time.monotonic() - started:4.0f} s  {finding.title}")
    context = {
        "sections": [_section(finding) for finding in findings],
        "tally": tally(findings),
        "pictures": len(histograms),
        "own_pictures": own_pictures,
        "quick": quick,
        "seconds": time.monotonic() - started,
        "written": timezone.now(),
        "version": version("sparsesearch"),
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
    }
    files = {f"{finding.name}.csv": finding.csv for finding in findings}
    files |= {f"{plot.name}.svg": plot.svg for finding in findings for plot in finding.plots}
    files[REPORT] = render_to_string("paper/report.html", context)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    return findings


def tally(findings: Sequence[Finding]) -> dict[str, int]:
    """How many claims got each verdict."""
    counts = Counter(check.verdict for finding in findings for check in finding.checks)
    return {verdict: counts[verdict] for verdict in VERDICTS.values() if counts[verdict]}


def _experiments(histograms: Histogram, effort: Effort) -> Iterator[Finding]:
    pictures = corpora.pictures(histograms)
    every_day, history, positions = corpora.dow()
    days = every_day.thinned(effort.day_step)
    yield formulas.sparsity(effort)
    yield formulas.accuracy()
    for subject in SUBJECTS:
        yield error_rates(subject, effort)
    yield (on_pictures := precision_recall(pictures, effort))
    yield precision_recall(days, effort, on_pictures)
    yield speed.search_times(histograms, effort)
    yield speed.query_threshold([pictures, days], effort)
    yield singular_vectors(pictures, days)
    yield dow_tables(every_day, history, positions)


def _section(finding: Finding) -> dict[str, object]:
    """Plots and data are embedded, so the page is self-contained."""
    return {
        "finding": finding,
        "csv_url": _data_url("text/csv", finding.csv),
        "plots": [(plot.title, _data_url("image/svg+xml", plot.svg)) for plot in finding.plots],
    }


def _data_url(kind: str, text: str) -> str:
    return f"data:{kind};base64,{b64encode(text.encode()).decode()}"
