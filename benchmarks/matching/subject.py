"""Matching by subject: precision and index recall on labelled photos, and time a picture.

python -m benchmarks.matching.subject [--only quality|speed] [--vectors FILE.npz]

Quality needs `labelled.zip` in SPARSESEARCH_TEST_DATA. The model comes from Hugging Face, or from
SPARSESEARCH_SUBJECT_MODEL.
"""

import argparse
import json
import os
import statistics
import sys
import time
import zipfile
from pathlib import Path
from typing import Any

import django
import numpy as np
from django.conf import settings
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from imagesearch.features import describe
from sparsesearch import Filter
from sparsesearch.arrays import Floats
from sparsesearch.evaluation import temporary_index

DEMO = Path(__file__).resolve().parents[2] / "fixtures" / "demo"
MIN_PRECISION = {"caltech": 0.82, "flowers": 0.88}
MIN_RECALL = 0.98
MAX_MILLISECONDS = 60
K = 10


def subject_way() -> Any:
    """The site's own way to match, with the model in Hugging Face's cache if no folder is set."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "searchsite.settings")
    django.setup()
    from huggingface_hub import hf_hub_download

    from imagesearch.matching.subject import SubjectWay

    model = SubjectWay.model
    if not model.folder:
        path = hf_hub_download(model.repository, model.files[0].name, revision=model.revision)
        settings.SPARSESEARCH_SUBJECT_MODEL = Path(path).parent
    return SubjectWay()


def labelled_vectors(cache: Path | None = None) -> tuple[Floats, NDArray[np.str_]]:
    """The subject vector and the "set/class" of each labelled photo. `cache` keeps them."""
    if cache and cache.exists():
        with np.load(cache) as arrays:
            return arrays["vectors"], arrays["labels"]
    way = subject_way()
    from imagesearch.matching import Thumbnail

    descriptors = []
    with zipfile.ZipFile(Path(os.environ["SPARSESEARCH_TEST_DATA"], "labelled.zip")) as archive:
        names = sorted(name for name in archive.namelist() if name.endswith(".jpg"))
        for start in range(0, len(names), way.batch_size):
            batch = names[start : start + way.batch_size]
            thumbnails = [Thumbnail(describe(archive.read(name), name)) for name in batch]
            descriptors += way.describe_many(thumbnails)
    vectors = way.vectors(descriptors)
    labels = np.array(["/".join(name.split("/")[-3:-1]) for name in names])
    if cache:
        np.savez(cache, vectors=vectors, labels=labels)
    return vectors, labels


def quality(cache: Path | None) -> dict[str, Any]:
    vectors, labels = labelled_vectors(cache)
    figures: dict[str, Any] = {"all": _search_each(vectors, labels)}
    for name in MIN_PRECISION:
        rows = np.char.startswith(labels, name)
        figures[name] = _search_each(vectors[rows], labels[rows])
    recalls = [found[key] for found in figures.values() for key in ("recall", "recall_by_counting")]
    precise = all(figures[name]["precision"] >= least for name, least in MIN_PRECISION.items())
    return figures | {"holds": precise and min(recalls) >= MIN_RECALL}


def _search_each(vectors: Floats, labels: NDArray[np.str_]) -> dict[str, float]:
    """Search an index of the photos for each of them, leaving the photo itself out."""
    cosines = vectors @ vectors.T
    np.fill_diagonal(cosines, -1)
    kth = np.sort(cosines, axis=1)[:, [-K]] - 1e-6
    with temporary_index(vectors) as index:

        def nearest(**options: Any) -> NDArray[np.int64]:
            pages = (
                index.search(vector, K, where=Filter(exclude=[row]), **options)
                for row, vector in enumerate(vectors)
            )
            return np.array([[int(hit.id) for hit in page] for page in pages])

        # Any query_r makes Whoosh count shared tokens for each document, as OpenSearch does.
        default, counted = nearest(), nearest(query_r=index.mapping.r)
    return {
        "photos": len(vectors),
        "precision": float((labels[default] == labels[:, None]).mean()),
        "recall": float((np.take_along_axis(cosines, default, 1) >= kth).mean()),
        "recall_by_counting": float((np.take_along_axis(cosines, counted, 1) >= kth).mean()),
    }


def speed(pictures: int = 32, rounds: int = 3) -> dict[str, Any]:
    """From a stored thumbnail's bytes to its vector, on one thread."""
    way = subject_way()
    from benchmarks.matching.subject_onnx import onnx_embedder
    from imagesearch.matching import Thumbnail
    from imagesearch.matching.subject import model

    features = [describe(file.read_bytes(), "") for file in sorted(DEMO.glob("*.jpg"))[:pictures]]
    onnx = onnx_embedder(model.network())
    runtimes = {
        "numpy_ms": lambda thumbnails: way.vectors(way.describe_many(thumbnails)),
        "onnx_runtime_ms": lambda thumbnails: onnx([each.image for each in thumbnails]),
    }
    times: dict[str, list[float]] = {name: [] for name in runtimes}
    outputs = {}
    with threadpool_limits(1):
        for _ in range(rounds):
            for name, embed in runtimes.items():
                started = time.perf_counter()
                outputs[name] = embed([Thumbnail(each) for each in features])
                times[name].append(1000 * (time.perf_counter() - started) / len(features))
    medians = {name: statistics.median(taken) for name, taken in times.items()}
    agreement = float(np.vecdot(*outputs.values()).min())
    return {**medians, "least_cosine": agreement, "holds": medians["numpy_ms"] <= MAX_MILLISECONDS}


def measure(only: str | None = None, vectors: Path | None = None) -> dict[str, Any]:
    figures = {} if only == "quality" else {"speed": speed()}
    if only != "speed" and os.environ.get("SPARSESEARCH_TEST_DATA"):
        figures["quality"] = quality(vectors)
    elif only != "speed":
        print("SPARSESEARCH_TEST_DATA is unset, so quality is not measured.", file=sys.stderr)
    return {**figures, "holds": bool(figures) and all(part["holds"] for part in figures.values())}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("quality", "speed"))
    parser.add_argument("--vectors", type=Path, help="a file that keeps the photos' vectors")
    result = measure(**vars(parser.parse_args()))
    print(json.dumps(result, indent=2))
    sys.exit(not result["holds"])


if __name__ == "__main__":
    main()
