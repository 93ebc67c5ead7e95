"""Search by description: accuracy on labelled photos, the index's recall, time and memory.

python -m benchmarks.matching.description [--only PART ...] [--count N] [--folder FOLDER]

It needs `labelled.zip` in SPARSESEARCH_TEST_DATA, and downloads the model into Hugging Face's
cache. The part `opensearch` starts a node, so it needs the test extra, a JDK and Maven. The folder
keeps the converted model, the photos' vectors and a library of N pictures for the next run.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import fmean, median
from typing import Any
from urllib.parse import urlencode

import numpy as np
from django.conf import settings
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from benchmarks.installation import install, use_folder
from benchmarks.labelled_library import labelled_photos
from benchmarks.pages.page_timer import get
from sparsesearch import Index
from sparsesearch.arrays import Floats
from sparsesearch.evaluation import temporary_index

K = 10
BROAD_WORDS = {
    "flower": "daisy dandelion roses sunflowers tulips sunflower lotus water_lilly",
    "dog": "dalmatian",
    "bird": "emu flamingo flamingo_head ibis pigeon rooster",
    "musical instrument": "accordion electric_guitar euphonium grand_piano mandolin saxophone",
    "boat": "ferry schooner",
    "insect": "ant butterfly dragonfly mayfly",
    "big cat": "Leopards cougar_body cougar_face wild_cat",
}
# Things that no class is of.
ABSENT = (
    *("a wedding cake", "a zebra", "a pizza", "a laptop", "a snowman", "a giraffe", "a tractor"),
    *("a toothbrush", "a volcano", "a submarine", "a panda", "a hamburger", "a tennis match"),
    *("a fire engine", "a penguin", "a washing machine", "fireworks", "a bookshelf", "a train"),
    "a hot air balloon",
)

Figures = dict[str, Any]


def converted_model() -> Path:
    """Give the folder its model, and return the folder of the published files."""
    from huggingface_hub import hf_hub_download

    from imagesearch.matching.description.model import MODEL

    for file in MODEL.files:
        source = Path(hf_hub_download(MODEL.repository, file.name, revision=MODEL.revision)).parent
    settings.SPARSESEARCH_DESCRIPTION_MODEL = source
    MODEL.fetch(lambda activity: None)
    return source


def labelled_vectors() -> tuple[Floats, NDArray[np.str_]]:
    """Return each labelled photo's vector, made from its thumbnail, and its class."""
    from imagesearch.features import describe
    from imagesearch.matching import Thumbnail
    from imagesearch.matching.description import DescriptionWay

    photos, kept = labelled_photos(), settings.SPARSESEARCH_DATA_DIR / "labelled.npy"
    if not kept.exists():
        way = DescriptionWay()
        thumbnails = (Thumbnail(describe(data, name)) for name, data in photos.items())
        np.save(kept, way.vectors([way.describe(each) for each in thumbnails]))
    return np.load(kept), np.array([name.split("/")[-2] for name in photos])


def class_queries(labels: NDArray[np.str_]) -> dict[str, list[str]]:
    """Return each class's name as a query, with the one class that is right for it."""
    return {name.replace("_", " "): [name] for name in sorted(set(labels.tolist()))}


def embed(sentence: str) -> Floats:
    from imagesearch.matching.description import sentences

    return sentences.embed(sentence).vector


def corpus_of(vectors: Floats, count: int) -> Floats:
    """Return the photos' vectors, followed by blends of two at random up to `count`."""
    random, more = np.random.default_rng(0), max(0, count - len(vectors))
    first, second = random.integers(len(vectors), size=(2, more))
    share = random.uniform(0.1, 0.5, (more, 1)).astype(np.float32)
    blends = (1 - share) * vectors[first] + share * vectors[second]
    return np.vstack([vectors, blends / np.linalg.norm(blends, axis=1, keepdims=True)])[:count]


def quality(count: int) -> Figures:
    """Means over queries, in an index of the photos alone."""
    from imagesearch.matching import MAX_RESULTS
    from imagesearch.matching.description.cutoff import least_cosine

    vectors, labels = labelled_vectors()
    with temporary_index(vectors) as index:

        def search(sentence: str) -> tuple[list[int], int]:
            """Return the ranking, and how much of it counts as matches."""
            hits = index.search(embed(sentence), MAX_RESULTS)
            least = least_cosine(hits[0].similarity) or 2
            return [int(hit.id) for hit in hits], sum(hit.similarity >= least for hit in hits)

        def judged(queries: dict[str, list[str]]) -> Figures:
            rows = []
            for sentence, classes in queries.items():
                right, (ranking, matches) = np.isin(labels, classes), search(sentence)
                found = right[ranking[:matches]].sum()
                # Returning nothing counts as a precision of 0.
                rows.append(
                    (right[ranking[:K]].mean(), found / max(matches, 1), found / right.sum())
                )
            means = np.mean(rows, axis=0).tolist()
            return dict(zip(("precision_at_10", "precision", "recall"), means, strict=True))

        names = judged(class_queries(labels))
        broad = judged({word: classes.split() for word, classes in BROAD_WORDS.items()})
        returned = [search(sentence)[1] for sentence in ABSENT]
    return {
        "class_names": names,
        "broad_words": broad,
        "absent": {"asked": len(ABSENT), "empty": returned.count(0), "mean": fmean(returned)},
        "holds": names["precision_at_10"] >= 0.95
        and names["precision"] >= 0.88
        and names["recall"] >= 0.92
        and broad["recall"] >= 0.88,
    }


def _recall(index: Index, ids: Iterable[int], corpus: Floats) -> Figures:
    rows, labels = {str(id_): row for row, id_ in enumerate(ids)}, labelled_vectors()[1]
    queries = np.array([embed(each) for each in (*class_queries(labels), *BROAD_WORDS)])
    found, seconds = 0, []
    for query, cosines in zip(queries, queries @ corpus.T, strict=True):
        started = time.perf_counter()
        hits = index.search(query, K)
        seconds.append(time.perf_counter() - started)
        tenth = np.partition(cosines, -K)[-K] - 1e-6
        found += sum(bool(cosines[rows[hit.id]] >= tenth) for hit in hits)
    recall = found / (K * len(queries))
    return {"recall": recall, "median_ms": 1000 * median(seconds), "holds": recall >= 0.99}


def whoosh(count: int) -> Figures:
    """Recall@10 of sentences against an exact scan."""
    from imagesearch.matching.description import DescriptionWay
    from imagesearch.models import Image
    from sparsesearch.django.indexes import live_index

    fill_library(count)
    way = DescriptionWay()
    stored = way.stored(Image.objects.values_list("pk", flat=True))
    corpus = way.vectors(list(stored.values()))
    return _recall(live_index(way.collection).index, list(stored), corpus)


def opensearch(count: int) -> Figures:
    from sparsesearch.engines.opensearch import OpenSearchEngine
    from tests.support.opensearch import Cluster

    corpus = corpus_of(labelled_vectors()[0], count)
    with Cluster(nodes=1, java_options=("-Xms2g", "-Xmx2g")) as cluster:
        engine = OpenSearchEngine(cluster.url, "benchmark")
        with Index.create(engine, corpus.shape[1]) as index:
            index.add(map(str, range(len(corpus))), corpus)
        return _recall(Index.open(engine), range(len(corpus)), corpus)


def preparing(count: int) -> Figures:
    """From a thumbnail's bytes to its vector, for 60 of the photos. The two runtimes take turns."""
    from benchmarks.matching.description_numpy import NumpyNetwork
    from imagesearch.features import describe
    from imagesearch.matching import Thumbnail
    from imagesearch.matching.description import model

    networks = model.picture_network(), NumpyNetwork(converted_model() / model.WEIGHTS)
    photos = list(labelled_photos().items())
    seconds, cosines = [], []
    for name, data in photos[:: len(photos) // 60][:60]:
        features, vectors = describe(data, name), []
        for network in networks:
            started = time.perf_counter()
            vectors.append(network.embed(Thumbnail(features).image))
            seconds.append(time.perf_counter() - started)
        cosines.append(float(vectors[0] @ vectors[1]))
    ours, plain = 1000 * median(seconds[::2]), 1000 * median(seconds[1::2])
    return {
        "onnx_runtime_ms": ours,
        "numpy_ms": plain,
        "speed_up": plain / ours,
        "mean_cosine": fmean(cosines),
        "least_cosine": min(cosines),
        "holds": plain / ours >= 1.7 and fmean(cosines) >= 0.99,
    }


def fill_library(count: int) -> None:
    """Give the folder `count` made-up pictures, with `corpus_of` as their vectors."""
    from django.db import transaction

    from imagesearch import matching
    from imagesearch.matching import storage
    from imagesearch.matching.description import DescriptionWay
    from imagesearch.models import Image
    from sparsesearch.django.indexes import rebuild

    install(settings.SPARSESEARCH_DATA_DIR, count)
    matching.enable(way := DescriptionWay())
    if matching.pictures_waiting(way):
        rows = map(way.descriptor, corpus_of(labelled_vectors()[0], count))
        ids = Image.objects.order_by("pk").values_list("pk", flat=True)
        with transaction.atomic():
            storage.save(way.name, dict(zip(ids, rows, strict=True)))
        rebuild(way.collection)


def pages(count: int) -> Figures:
    """Time and memory of result pages, in a process that has done nothing else."""
    fill_library(count)
    script = "from benchmarks.matching.description import time_pages; time_pages()"
    output = subprocess.check_output([sys.executable, "-c", script])
    figures: Figures = json.loads(output)
    return figures


def time_pages() -> None:
    use_folder(Path(os.environ["SPARSESEARCH_DATA_DIR"]))
    threadpool_limits(1)
    from imagesearch.matching.description import model, sentences
    from imagesearch.models import Image

    settings.SPARSESEARCH_UPLOAD_RATE = 10**6
    names = sorted({name.split("/")[-2].replace("_", " ") for name in labelled_photos()})
    keys = list(Image.objects.order_by("digest").values_list("pk", flat=True)[: len(names)])

    def page(**parameters: object) -> float:
        return get(f"/search/?{urlencode(parameters)}", None)[0]

    for key in keys:
        page(image=key)
    before, loaded_early = _memory(), "onnxruntime" in sys.modules
    sentences.clear_cache()
    first = page(text="a kite")
    network, rows = model.text_network(), []
    for key, name in zip(keys, names, strict=True):
        started = time.perf_counter()
        network.embed(network.tokenise(name)[0])
        rows.append(
            {
                "text_network_ms": 1000 * (time.perf_counter() - started),
                "colour_page_ms": page(image=key),
                "new_sentence_ms": page(text=name),
                "known_sentence_ms": page(text=name),
                "newest_first_ms": page(text=name, order="newest"),
                "with_palette_ms": page(text=name, colors="8040c0"),
            }
        )
    times = {name: median(row[name] for row in rows) for name in rows[0]}
    grown = {f"{kind}_growth_mb": size - before[kind] for kind, size in _memory().items()}
    allowed = times["text_network_ms"] + 2 * times["colour_page_ms"]
    # The index's mapped pages are the system's file cache, which all processes share.
    own = grown["resident_growth_mb"] - grown["mapped_index_growth_mb"]
    small = own <= 450 and not loaded_early
    holds = times["new_sentence_ms"] <= allowed and small
    print(json.dumps({"first_sentence_ms": first, **times, **grown, "holds": holds}))


def _memory() -> dict[str, float]:
    """Return this process's resident megabytes, and how many of them are mapped index files."""
    sizes, is_index = {"resident": 0.0, "mapped_index": 0.0}, False
    for line in Path("/proc/self/smaps").read_text().splitlines():
        name, *values = line.split()
        if not name.endswith(":"):  # The first line of a mapping.
            is_index = str(settings.SPARSESEARCH_DATA_DIR / "indexes") in line
        elif name == "Rss:":
            megabytes = int(values[0]) * 1024 / 1e6
            sizes["resident"] += megabytes
            sizes["mapped_index"] += megabytes * is_index
    return sizes


PARTS: dict[str, Callable[[int], Figures]] = {
    part.__name__: part for part in (quality, preparing, whoosh, opensearch, pages)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--folder", type=Path)
    options = parser.parse_args()
    default = Path(tempfile.gettempdir(), f"sparsesearch-benchmark-descriptions-{options.count}")
    use_folder((options.folder or default).resolve())
    from sparsesearch.django.commands import set_up

    set_up()
    converted_model()
    with threadpool_limits(1):
        figures = {name: PARTS[name](options.count) for name in options.only}
    print(json.dumps(figures, indent=2))
    sys.exit(not all(part["holds"] for part in figures.values()))


if __name__ == "__main__":
    main()
