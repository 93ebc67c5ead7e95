"""The ratios that must hold, each from figures of one run."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

Figures = dict[str, Any]
RECALL = 0.99
LEAST_SPEED = 0.9  # over the fastest peer


class Row(NamedTuple):
    measure: str
    found: str
    target: str
    holds: bool | None  # None for a figure that is only reported


def _at_least(measure: str, value: float, least: float, shown: str = "{:,.2f}×") -> Row:
    return Row(measure, shown.format(value), f"≥ {least:g}", value >= least)


def _at_most(measure: str, value: float, most: float, shown: str = "{:,.2f}×") -> Row:
    return Row(measure, shown.format(value), f"≤ {most:g}", value <= most)


def _slower(searches: Figures, name: str, than: str = "sparsesearch") -> float:
    return float(searches[name]["median_ms"] / searches[than]["median_ms"])


def _reported(measure: str, found: str) -> Row:
    return Row(measure, found, "", None)


def _beside_peers(figures: Figures, data: str, least: float | None) -> Iterator[Row]:
    """Compare one query, a batch and the build with the fastest peer's, at equal recall."""
    searches, rates = figures["searches"], figures["batch_per_s"]
    for how, speeds in (
        ("One query", {peer: _slower(searches, peer) for peer in figures["settings"]}),
        ("A batch", {peer: rates["sparsesearch"] / rates[peer] for peer in figures["settings"]}),
    ):
        peer = min(speeds, key=speeds.__getitem__)
        measure = f"{how}: speed over the fastest peer, {data}"
        row = _at_least(measure, speeds[peer], least or 0, f"{{:.2f}}× ({peer})")
        yield row if least else _reported(measure, row.found)
    ours_s, peer_s = figures["build_s"], figures["peer_build_s"]["SymphonyQG"]
    measure = f"Build speed over SymphonyQG, {data}"
    row = _at_least(
        measure, peer_s / ours_s, 1.5, f"{{:.1f}}× ({ours_s:.1f} s against {peer_s:.1f} s)"
    )
    yield row if least else _reported(measure, row.found)


def search(figures: Figures) -> Iterator[Row]:
    searches = figures["searches"]
    ours = searches["sparsesearch"]
    yield _at_least("Recall@10", ours["recall"], 0.995, "{:.4f}")
    yield _at_least("Speed over FAISS HNSW, at equal recall", _slower(searches, "FAISS HNSW"), 1.5)
    yield from _beside_peers(figures, "histograms", LEAST_SPEED)
    yield _at_least("Speed over FAISS exact", _slower(searches, "FAISS exact"), 8, "{:,.0f}×")
    yield _at_least("Speed over stock Whoosh", _slower(searches, "stock Whoosh"), 1000, "{:,.0f}×")
    # Close calls that SciPy maps again, and queries that read groups, are just over 1% of all.
    yield _at_most("p99 over median", ours["p99_ms"] / ours["median_ms"], 7)
    for name in (name for name in searches if name.startswith("queries of")):
        found = searches[name]
        yield _at_least(f"Recall@10, {name}", found["recall"], RECALL, "{:.4f}")
        yield _at_most(f"p99 over median, {name}", found["p99_ms"] / found["median_ms"], 4)
    for word in (name for name in searches if name.startswith("word in")):
        yield _at_least(f"Recall@10, {word}", searches[word]["recall"], RECALL, "{:.4f}")
        ahead = _slower(searches, f"FAISS HNSW, {word}", word)
        yield _at_least(f"Speed over FAISS HNSW, {word}", ahead, 1, "{:,.1f}×")
        # A selective filter reads groups, where an unfiltered search follows links.
        yield _at_most(f"Time over unfiltered, {word}", _slower(searches, word), 2.25)
    hnsw_s = figures["peer_build_s"]["FAISS HNSW"]
    yield _reported("Build speed over FAISS HNSW", f"{hnsw_s / figures['build_s']:.1f}×")
    measure = "search_many on two threads over one"
    if rates := figures["two_threads"]:
        shown = "{{:.2f}}× ({two_per_s:,.0f} against {one_per_s:,.0f} a second)".format(**rates)
        yield _at_least(measure, rates["two_per_s"] / rates["one_per_s"], 1.7, shown)
        speed_up = rates["hnsw_two_per_s"] / rates["hnsw_one_per_s"]
        yield _reported("The same for FAISS HNSW", f"{speed_up:.2f}×")
    else:
        yield _reported(measure, "not measured: there is one core")


def vectors(figures: Figures) -> Iterator[Row]:
    for name, found in figures.items():
        if "missing" in found:
            yield _reported(name, f"not measured: {found['missing']}")
            continue
        searches = found["searches"]
        recall, speed = (0.992, LEAST_SPEED) if name == "Sentences" else (RECALL, None)
        yield _at_least(f"Recall@10, {name}", searches["sparsesearch"]["recall"], recall, "{:.4f}")
        yield _at_most(f"Time over FAISS exact, {name}", 1 / _slower(searches, "FAISS exact"), 1.2)
        yield from _beside_peers(found, name, speed)


def footprint(figures: Figures) -> Iterator[Row]:
    yield _at_most("Peak memory of a build", figures["build_peak_mb"], 1000, "{:.0f} MB")
    first, decoded = figures["first_answer_ms"], figures["first_answer_without_cache_ms"]
    shown = f"{{:.4f}} ({first:.0f} ms against {decoded:,.0f} ms)"
    yield _at_most("Open and first answer, over decoding all postings", first / decoded, 0.1, shown)
    one, four = figures["one_process_mb"], figures["four_processes_mb"]
    yield _at_most("Memory that a search maps", one, 260, "{:.0f} MB")
    shown = f"{{:.2f}}× ({four:.0f} MB against {one:.0f} MB)"
    yield _at_most("Memory of four searching processes over one", four / one, 1.5, shown)
    yield _reported("Memory that a process does not share", f"{figures['private_mb']:.1f} MB")
    yield _reported("Memory of FAISS HNSW, from its layout", f"{figures['hnsw_least_mb']:.0f} MB")
    yield _at_most("Size on disk", figures["disk_mb"], 427, "{:.0f} MB")


def scaling(figures: Figures) -> Iterator[Row]:
    for size, found in figures.items():
        summary = "build {build_s:.1f} s, query {median_ms:.3f} ms, recall {recall:.4f}"
        yield _reported(f"{int(size):,} vectors", summary.format(**found))
    for small, large in pairwise(figures):
        span = f"{int(small):,} to {int(large):,}"
        growth = figures[large]["build_s"] / figures[small]["build_s"]
        yield _reported(f"Build time, {span}", f"{growth:.1f}×")
        yield _at_most(f"Query time, {span}", _slower(figures, large, small), 3)
        unmapped = figures[large]["unmapped_ms"] / figures[small]["unmapped_ms"]
        yield _reported("The same before the pages are mapped", f"{unmapped:.2f}×")
    size, found = list(figures.items())[-1]
    yield _at_least(f"Recall@10 of {int(size):,}", found["recall"], RECALL, "{:.4f}")
    measure = f"Peak memory of one commit of {int(size):,}"
    yield _at_most(measure, found["commit_peak_mb"], 1000, "{:.0f} MB")


def commits(figures: Figures) -> Iterator[Row]:
    searches, after = figures["searches"], f"after {figures['commits']} commits"
    yield _at_least(f"Recall@10 {after}", searches["sparsesearch"]["recall"], 0.995, "{:.4f}")
    shown = f"{{:.0f}}× ({searches['sparsesearch']['median_ms']:.3f} ms)"
    yield _at_least(f"Speed over FAISS exact {after}", _slower(searches, "FAISS exact"), 8, shown)
    times = "median {median_commit_s:.2f} s, most {slowest_commit_s:.1f} s, sum {total_s:.0f} s"
    yield _reported("Time of those commits", times.format(**figures))


def ingest(figures: Figures) -> Iterator[Row]:
    shown = "{{:.2f}}× ({ours_ms:.0f} ms against {pillow_ms:.0f} ms)".format(**figures)
    yield _at_most("Ingest of a 12-megapixel JPEG over Pillow", figures["ratio"], 1.3, shown)
    yield _reported("The same without grain", f"{figures['grainless']['ratio']:.2f}×")


def page(figures: Figures) -> Iterator[Row]:
    shown = "{{:.1f}}× ({page_median_ms} ms, {sql_queries} SQL queries)".format(**figures)
    yield _reported(
        "Results page over one FAISS exact scan", shown.format(figures["page_over_faiss"])
    )
    shown = "{{:.1f}}× ({palette_median_ms} ms)".format(**figures)
    yield _reported("The same for a palette", shown.format(figures["palette_over_faiss"]))


def load(figures: Figures) -> Iterator[Row]:
    measure = "Errors for {clients} clients in {seconds:g} s of reindexing".format(**figures)
    yield _at_most(measure, figures["errors"], 0, f"{{}} in {figures['requests']:,} pages")
    latency = "p50 {p50_ms:.0f} ms, p99 {p99_ms:.0f} ms"
    yield _reported("Their latency", latency.format(**figures))
    yield _reported("Their latency with no reindex", latency.format(**figures["without_reindex"]))


def serving(figures: Figures) -> Iterator[Row]:
    measure = "Pages a second to {clients} clients over one".format(**figures)
    yield _at_least(measure, figures["identity"]["speed_up"], 1.6)
    yield _at_most("Errors among those", figures["errors"], 0, "{}")


def command(figures: Figures) -> Iterator[Row]:
    target = "" if figures["holds"] is None else "its own"
    yield Row(figures["name"], f"see {figures['output']}", target, figures["holds"])


ROWS_OF_PART: dict[str, Callable[[Figures], Iterator[Row]]] = {
    judge.__name__: judge
    for judge in (search, vectors, footprint, scaling, commits, ingest, page, load, serving)
}
