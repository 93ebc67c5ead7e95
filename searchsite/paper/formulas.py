"""The paper's figures of cost and accuracy against m."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from searchsite.paper.findings import Check, Effort, Finding, Row, column, select
from searchsite.paper.plots import COLOURS, GREY, finish, new_axes
from searchsite.paper.simulation import DIMENSION, BiasedMap, MapFactory, seeds
from sparsesearch import StructuredMap, theory
from sparsesearch.evaluation import Estimate

LAM, ETA = 0.9, 1.645
EXPONENTS = (0.2, 0.3, 0.4, 0.5)
_VECTORS_A_MAP = 4
_SPARSITY_TOLERANCE = 0.05
_SLOPE_TOLERANCE = 0.05


def sparsity(effort: Effort) -> Finding:
    rows = []
    for m in effort.vocabularies:
        structured = _token_counts(StructuredMap, m, effort.maps)
        biased = _token_counts(BiasedMap, m, effort.maps)
        rows += [
            {
                "m": m,
                "r": r,
                "gaussian": theory.expected_tokens(m, r),
                "asymptotic": theory.asymptotic_tokens(m, r),
                "structured": structured[r].mean,
                "structured_error": structured[r].error,
                "biased": biased[r].mean,
                "biased_error": biased[r].error,
            }
            for r in EXPONENTS
        ]
    calculated = new_axes("Gaussian map, calculated", "m", "tokens a vector", "xy")
    simulated = new_axes("Structured map, simulated", "m", "tokens a vector", "xy")
    for r, colour in zip(EXPONENTS, COLOURS, strict=True):
        sizes, exact, limit, mean, error = (
            column(rows, name, r=r)
            for name in ("m", "gaussian", "asymptotic", "structured", "structured_error")
        )
        calculated.plot(sizes, exact, color=colour, label=f"r = {r}")
        calculated.plot(sizes, limit, ":", color=colour)
        simulated.plot(sizes, exact, color=colour, alpha=0.35)
        simulated.errorbar(sizes, mean, error, fmt="o", color=colour, label=f"r = {r}")
    calculated.plot([], [], ":", color=GREY, label="asymptotic")
    simulated.set_ylim(calculated.get_ylim())
    excess = column(rows, "asymptotic") / column(rows, "gaussian") - 1
    return Finding(
        "sparsity",
        "Sparsity against m",
        f"Tokens of dense random vectors of dimension {DIMENSION}, over {effort.maps} maps for "
        "each m. The pale lines behind the simulated points are the Gaussian values.",
        [
            Check(
                "m^(1−r) / √(4π r ln m) is an upper bound on the expected number of tokens.",
                "It is at least the exact expectation at every point.",
                f"It differs from it by {excess.min():+.0%} to {excess.max():+.0%}.",
                bool(excess.min() >= 0),
            ),
            same_sparsity(rows, "structured", "The structured map is as sparse as the Gaussian."),
            same_sparsity(rows, "biased", "The biased map's sparsity is comparable (see the CSV)."),
        ],
        rows,
        [finish(calculated, "sparsity-gaussian"), finish(simulated, "sparsity-structured")],
    )


def same_sparsity(rows: Sequence[Row], name: str, claim: str) -> Check:
    exact = column(rows, "gaussian")
    gaps = np.abs(column(rows, name) / exact - 1)
    allowed = _SPARSITY_TOLERANCE + 3 * column(rows, f"{name}_error") / exact
    worst = rows[int(gaps.argmax())]
    return Check(
        claim,
        f"Every mean is within {_SPARSITY_TOLERANCE:.0%}, plus 3 standard errors, of the Gaussian.",
        f"The largest gap is {gaps.max():.1%}, at m = {worst['m']:,} and r = {worst['r']}.",
        bool((gaps <= allowed).all()),
    )


def _token_counts(new_map: MapFactory, m: int, maps: int) -> dict[float, Estimate]:
    thresholds = [theory.threshold(m, r) for r in EXPONENTS]
    vectors = np.random.default_rng([m, 1]).standard_normal((maps, _VECTORS_A_MAP, DIMENSION))
    counts = []
    for seed, some in zip(seeds(m, maps), vectors, strict=True):
        outputs = new_map(DIMENSION, m, EXPONENTS[0], seed).project(some)
        counts.append([np.count_nonzero(outputs >= h) / len(some) for h in thresholds])
    return dict(zip(EXPONENTS, map(Estimate.of, np.transpose(counts)), strict=True))


def accuracy() -> Finding:
    rows = []
    for r in EXPONENTS:
        for m in (round(10 ** (step / 4)) for step in range(16, 29)):
            below, above = theory.epsilons(LAM, m, r, ETA)
            limit = theory.asymptotic_epsilon(LAM, m, r, ETA)
            rows.append(
                {"r": r, "m": m, "epsilon_minus": below, "epsilon_plus": above, "asymptotic": limit}
            )
    band = new_axes(f"The unreliable band around λ = {LAM}", "m", "λ − ε⁻ to λ + ε⁺", "x")
    decay = new_axes("Its half-width and the asymptotic ε", "m", "(ε⁻ + ε⁺) / 2", "xy")
    for r, colour in zip(EXPONENTS, COLOURS, strict=True):
        sizes = column(rows, "m", r=r)
        band.plot(sizes, LAM + column(rows, "epsilon_plus", r=r), color=colour, label=f"r = {r}")
        band.plot(sizes, LAM - column(rows, "epsilon_minus", r=r), color=colour)
        decay.plot(sizes, _widths(select(rows, r=r)) / 2, color=colour, label=f"r = {r}")
        decay.plot(sizes, column(rows, "asymptotic", r=r), ":", color=colour)
    decay.plot([], [], ":", color=GREY, label="asymptotic")
    return Finding(
        "epsilon",
        "Accuracy against m",
        f"ε⁻ and ε⁺ solved from the non-asymptotic theorem for λ = {LAM} and η = {ETA}. Outside "
        "the band, a document is wrongly retrieved or missed about 5% of the time at most.",
        band_checks(rows),
        rows,
        [finish(band, "epsilon-band"), finish(decay, "epsilon-decay")],
    )


def band_checks(rows: Sequence[Row]) -> list[Check]:
    widths = np.array([_widths(select(rows, r=r)) for r in EXPONENTS])
    sizes = column(rows, "m", r=EXPONENTS[0])
    slopes = np.polyfit(np.log(sizes), np.log(widths).T, 1)[0]
    claimed = (np.array(EXPONENTS) - 1) / 2
    return [
        Check(
            "The band shrinks as m grows, and faster for a smaller r.",
            "It narrows at every step in m, and its slope on log axes steepens as r falls.",
            f"From m = {sizes[0]:,.0f} to {sizes[-1]:,.0f} its width changes by a factor of "
            f"{widths[0, -1] / widths[0, 0]:.3f} at r = {EXPONENTS[0]}, and of "
            f"{widths[-1, -1] / widths[-1, 0]:.3f} at r = {EXPONENTS[-1]}.",
            bool((np.diff(widths) < 0).all() and (np.diff(slopes) > 0).all()),
        ),
        Check(
            "Its width goes roughly as √(m^(r−1)).",
            f"Each fitted exponent is within {_SLOPE_TOLERANCE} of (r − 1) / 2.",
            f"The exponents are {', '.join(f'{slope:.3f}' for slope in slopes)}, against "
            f"{', '.join(f'{slope:.2f}' for slope in claimed)}.".replace("-", "−"),
            bool(np.abs(slopes - claimed).max() <= _SLOPE_TOLERANCE),
        ),
    ]


def _widths(rows: Sequence[Row]) -> NDArray[np.float64]:
    return column(rows, "epsilon_minus") + column(rows, "epsilon_plus")
