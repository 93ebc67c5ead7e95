"""The corpora on their first two singular vectors."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from numpy.typing import NDArray
from scipy.stats import ks_2samp

from searchsite.paper.corpora import Corpus
from searchsite.paper.findings import Check, Finding
from searchsite.paper.plots import COLOURS, finish, new_axes

_EDGES = np.linspace(-1.0001, 1.0001, 41)  # A little wide, for rounding at ±1.
_DIFFERENT = 0.2
_SHADES = LinearSegmentedColormap.from_list("density", ["#dbe6f8", COLOURS[0], "#0c1f45"])


def singular_vectors(first: Corpus, second: Corpus) -> Finding:
    rows, plots, planes = [], [], []
    centres = (_EDGES[:-1] + _EDGES[1:]) / 2
    for corpus in (first, second):
        planes.append(plane := leading_plane(corpus))
        counts = np.histogram2d(plane[:, 0], plane[:, 1], [_EDGES, _EDGES])[0]
        rows += [
            {
                "corpus": corpus.label,
                "first": round(centres[x], 3),
                "second": round(centres[y], 3),
                "documents": int(counts[x, y]),
            }
            for x, y in zip(*counts.nonzero(), strict=True)
        ]
        axes = new_axes(corpus.label, "first singular vector", "second singular vector")
        image = axes.imshow(
            counts.T,
            origin="lower",
            extent=(-1, 1, -1, 1),
            cmap=_SHADES,
            norm=LogNorm(1, max(10, counts.max())),
            interpolation="none",
        )
        axes.grid(False)
        axes.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1])
        axes.figure.colorbar(image, label="documents", format="{x:,.0f}").minorticks_off()
        plots.append(finish(axes, f"singular-vectors-{corpus.name}"))
    distance = ks_2samp(planes[0][:, 0], planes[1][:, 0], method="asymp").statistic
    shares = [(plane**2).sum(axis=1).mean() for plane in planes]
    return Finding(
        "singular-vectors",
        "The shape of the two corpora",
        "The density of each corpus's unit vectors on its own first two singular vectors, without "
        "centring.",
        [
            Check(
                "The statistics of the Dow data differ significantly from those of the pictures.",
                "Along the first singular vector, the Kolmogorov–Smirnov distance between the two "
                f"is at least {_DIFFERENT}.",
                f"The distance is {distance:.2f}. The plane holds {shares[0]:.0%} of the pictures' "
                f"squared length and {shares[1]:.0%} of the days'.",
                bool(distance >= _DIFFERENT),
            )
        ],
        rows,
        plots,
    )


def leading_plane(corpus: Corpus) -> NDArray[np.float64]:
    """Each document's two coordinates; the arbitrary signs are chosen to give positive sums."""
    vectors = corpus.vectors.astype(np.float64)
    axes = np.linalg.eigh(vectors.T @ vectors).eigenvectors[:, [-1, -2]]
    plane: NDArray[np.float64] = vectors @ axes
    plane[:, plane.sum(axis=0) < 0] *= -1
    return plane
