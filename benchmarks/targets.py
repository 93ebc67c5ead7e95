"""The ratios that must hold, each from figures of one run."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

Figures = dict[str, Any]
RECALL = 0.99


class Row(NamedTuple):
    measure: str
    found: str
    target: str
    holds: bool | None  # None for a figure that is only reported


def _at_least(measure: str, value: float, least: float, shown: str = "{:,.1f}×") -> Row:
    return Row(measure, shown.format(value), f"≥ {least:g}", value >= least)


def _at_most(measure: str, value: float, most: float, shown: str = "{:,.2f}×") -> Row:
    return Row(measure, shown.format(value), f"≤ {most:g}", value <= most)


def _reported(measure: str, found: str) -> Row:
    return Row(measure, found, "", None)


def search(figures: Figures) -> Iterator[Row]:
    searches = figures["searches"]
    ours = searches["sparsesearch"]

    def against_ours(name: str) -> float:
        return float(searches[name]["median_ms"] / ours["median_ms"])

    yield _at_least("Recall@10", ours["recall"], RECALL, "{:.4f}")
    yield _at_least("Speed over FAISS exact", against_ours("FAISS exact"), 8)
    yield _at_least("Speed over stock Whoosh", against_ours("stock Whoosh"), 1000, "{:,.0f}×")
    yield _reported("Speed over FAISS HNSW", f"{against_ours('FAISS HNSW'):.2f}×")
    yield _at_most("p99 over median", ours["p99_ms"] / ours["median_ms"], 4)
    for word in (name for name in searches if name.startswith("word in")):
        yield _at_least(f"Recall@10, {word}", searches[word]["recall"], RECALL, "{:.4f}")
        yield _at_most(f"Time over unfiltered, {word}", against_ours(word), 1.5)
    ours_s, hnsw_s = figures["build_s"], figures["hnsw_build_s"]
    shown = f"{{:.1f}}× ({ours_s:.1f} s against {hnsw_s:.1f} s)"
    yield _at_least("Build speed over FAISS HNSW", hnsw_s / ours_s, 1, shown)


def footprint(figures: Figures) -> Iterator[Row]:
    yield _at_most("Peak memory of a build", figures["build_peak_mb"], 1000, "{:.0f} MB")
    first, decoded = figures["first_answer_ms"], figures["first_answer_without_cache_ms"]
    shown = f"{{:.4f}} ({first:.0f} ms against {decoded:,.0f} ms)"
    yield _at_most("Open and first answer, over decoding all postings", first / decoded, 0.1, shown)
    one, four = figures["one_process_mb"], figures["four_processes_mb"]
    shown = f"{{:.2f}}× ({four:.0f} MB against {one:.0f} MB)"
    yield _at_most("Memory of four searching processes over one", four / one, 1.5, shown)
    yield _reported("Memory that a process does not share", f"{figures['private_mb']:.1f} MB")
    yield _reported("Memory of FAISS HNSW, from its layout", f"{figures['hnsw_least_mb']:.0f} MB")
    yield _reported("Size on disk", f"{figures['disk_mb']:.0f} MB")


def scaling(figures: Figures) -> Iterator[Row]:
    for size, found in figures.items():
        summary = "build {build_s:.1f} s, query {median_ms:.2f} ms, recall {recall:.4f}"
        yield _reported(f"{int(size):,} vectors", summary.format(**found))
    for small, large in pairwise(figures):
        growth = int(large) / int(small)
        span, found = f"{int(small):,} to {int(large):,}", figures[large]
        # A linear build lands on the limit itself, so noise alone would fail every other run.
        ratio, noise = found["build_growth"], 2 * found["build_growth_error"]
        shown, target = f"{ratio:.2f}× ± {noise:.2f}", f"≤ {growth:g}, within the ±"
        yield Row(f"Build time, {span}", shown, target, ratio - noise <= growth)
        slower = found["median_ms"] / figures[small]["median_ms"]
        yield _at_most(f"Query time, {span}", slower, growth)


def ingest(figures: Figures) -> Iterator[Row]:
    shown = "{{:.2f}}× ({ours_ms:.0f} ms against {pillow_ms:.0f} ms)".format(**figures)
    yield _at_most("Ingest of a 12-megapixel JPEG over Pillow", figures["ratio"], 1.3, shown)
    yield _reported("The same without grain", f"{figures['grainless']['ratio']:.2f}×")


def page(figures: Figures) -> Iterator[Row]:
    shown = "{{:.1f}}× ({page_median_ms} ms, {sql_queries} SQL queries)".format(**figures)
    yield _at_most("Results page over one FAISS exact scan", figures["page_over_faiss"], 4, shown)
    shown = "{{:.1f}}× ({palette_median_ms} ms)".format(**figures)
    yield _at_most("The same for a palette", figures["palette_over_faiss"], 4, shown)


def load(figures: Figures) -> Iterator[Row]:
    measure = "Errors for {clients} clients in {seconds:g} s of reindexing".format(**figures)
    yield _at_most(measure, figures["errors"], 0, f"{{}} in {figures['requests']:,} pages")
    latency = "p50 {p50_ms:.0f} ms, p99 {p99_ms:.0f} ms"
    yield _reported("Their latency", latency.format(**figures))
    yield _reported("Their latency with no reindex", latency.format(**figures["without_reindex"]))


ROWS_OF_PART: dict[str, Callable[[Figures], Iterator[Row]]] = {
    judge.__name__: judge for judge in (search, footprint, scaling, ingest, page, load)
}
