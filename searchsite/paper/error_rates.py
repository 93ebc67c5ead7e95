"""Type I and type II errors of the three maps, against the exact binomial rates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from searchsite.paper.findings import Check, Effort, Finding, Plot, Row, column
from searchsite.paper.formulas import ETA, LAM
from searchsite.paper.plots import COLOURS, GREY, finish, new_axes
from searchsite.paper.simulation import (
    DIMENSION,
    PAIRS_A_MAP,
    BiasedMap,
    MapFactory,
    simulate_errors,
)
from sparsesearch import GaussianMap, StructuredMap, theory

R = 0.25
NOMINAL = 0.05  # 1 − Φ(η)
_TYPES = {"type_1": "Type I: wrongly retrieved", "type_2": "Type II: wrongly missed"}
# Wide, because over a dozen rates are compared at once.
_STANDARD_ERRORS = 4
_NEAR = 0.025
_HIGHEST_RATE = NOMINAL + _NEAR


@dataclass(frozen=True)
class Subject:
    name: str
    new_map: MapFactory
    description: str
    judge: Callable[[Sequence[Row]], list[Check]]


def error_rates(subject: Subject, effort: Effort) -> Finding:
    rows = [_measure(subject.new_map, m, effort.maps) for m in effort.vocabularies]
    return Finding(
        f"errors-{subject.name.lower()}",
        f"Errors of the {subject.name} map",
        f"{subject.description} At each m, {effort.maps * PAIRS_A_MAP:,} dense random pairs at "
        f"each edge of the band, over {effort.maps} maps; d = {DIMENSION}, r = {R}, λ = {LAM}, "
        f"η = {ETA}. Bars are one standard error.",
        subject.judge(rows),
        rows,
        [_plot(rows, kind, subject.name) for kind in _TYPES],
    )


def _measure(new_map: MapFactory, m: int, maps: int) -> Row:
    band = theory.epsilons(LAM, m, R, ETA)
    type_1, type_2 = theory.error_rates(LAM, m, R, *band)
    row = {
        "m": m,
        "exact_type_1": type_1,
        "exact_type_2": type_2,
        "berry_esseen_bound": theory.berry_esseen_bound(LAM - band[0], m, R),
    }
    for name, estimate in vars(simulate_errors(new_map, LAM, m, R, band, maps)).items():
        row |= {name: estimate.mean, f"{name}_error": estimate.error}
    return row


def _plot(rows: Sequence[Row], kind: str, name: str) -> Plot:
    axes = new_axes(_TYPES[kind], "m", "error rate", "x")
    sizes = column(rows, "m")
    axes.axhline(NOMINAL, color=GREY, linewidth=0.8, linestyle=":", label="normal approximation")
    axes.plot(sizes, column(rows, f"exact_{kind}"), color=GREY, label="Gaussian map, exact")
    mean, error = column(rows, kind), column(rows, f"{kind}_error")
    axes.errorbar(sizes, mean, error, fmt="o", color=COLOURS[0], label=f"{name} map, simulated")
    axes.set_ylim(0, max(0.1, *(1.15 * column(rows, each).max() for each in _TYPES)))
    axes.set_xticks(sizes)
    axes.tick_params("x", which="minor", bottom=False)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return finish(axes, f"errors-{name.lower()}-{kind.replace('_', '-')}")


def _both(rows: Sequence[Row], pattern: str = "{}") -> NDArray[np.float64]:
    return np.array([column(rows, pattern.format(kind)) for kind in _TYPES])


def _agrees(rows: Sequence[Row], claim: str) -> Check:
    gaps, errors = _both(rows) - _both(rows, "exact_{}"), _both(rows, "{}_error")
    allowed = _STANDARD_ERRORS * errors
    return Check(
        claim,
        f"Every simulated rate is within {_STANDARD_ERRORS} standard errors of the Gaussian map's "
        "exact binomial rate.",
        f"Of {gaps.size} rates, {(np.abs(gaps) <= allowed).sum()} agree, "
        f"{(gaps < -allowed).sum()} are lower (better) and {(gaps > allowed).sum()} higher. They "
        f"average {_both(rows).mean():.1%}, against an exact {_both(rows, 'exact_{}').mean():.1%}.",
        bool((np.abs(gaps) <= allowed).all()),
    )


def judge_gaussian(rows: Sequence[Row]) -> list[Check]:
    gaps, bounds = np.abs(_both(rows) - NOMINAL), column(rows, "berry_esseen_bound")
    return [
        Check(
            f"With η = {ETA}, either error has a probability near {NOMINAL:.0%}.",
            f"Every simulated rate is within {_NEAR} of {NOMINAL}.",
            f"The largest gap is {gaps.max():.3f}. The theorem's own Berry–Esseen bound allows "
            f"{bounds.min():.2f} to {bounds.max():.2f}.",
            bool(gaps.max() <= _NEAR),
        ),
        _agrees(rows, "The theory is borne out by simulation, even for modest m."),
    ]


def judge_structured(rows: Sequence[Row]) -> list[Check]:
    rates = _both(rows)
    return [
        Check(
            "The structured map can stand in for the Gaussian one.",
            f"No simulated rate reaches {_HIGHEST_RATE:.1%}.",
            f"The rates run from {rates.min():.1%} to {rates.max():.1%}.",
            bool(rates.max() < _HIGHEST_RATE),
        ),
        _agrees(rows, "Its performance is identical to the Gaussian map's."),
    ]


def judge_biased(rows: Sequence[Row]) -> list[Check]:
    # Whole token counts make even the exact rates unequal, so that difference is subtracted.
    exact = column(rows, "exact_type_2") - column(rows, "exact_type_1")
    lopsided = column(rows, "asymmetry") - exact > _STANDARD_ERRORS * column(
        rows, "asymmetry_error"
    )
    first, last = rows[0], rows[-1]
    return [
        Check(
            "Its type I and type II errors are asymmetric.",
            "At the largest m, type II exceeds type I by more than the exact rates do, by over "
            f"{_STANDARD_ERRORS} standard errors.",
            f"Type I and II are {last['type_1']:.1%} and {last['type_2']:.1%} at m = "
            f"{last['m']:,}, and {first['type_1']:.1%} and {first['type_2']:.1%} at m = "
            f"{first['m']:,}. The rule is met at {lopsided.sum()} of the {len(rows)} values of m.",
            bool(lopsided[-1]),
        ),
        Check(
            "It moves relevant documents apart.",
            "At the largest m, relevant pairs share fewer tokens than m μ, by over "
            f"{_STANDARD_ERRORS} standard errors.",
            f"They share {last['shared_ratio']:.1%} ± {last['shared_ratio_error']:.1%} of it.",
            bool(last["shared_ratio"] + _STANDARD_ERRORS * last["shared_ratio_error"] < 1),
        ),
    ]


SUBJECTS = (
    Subject("Gaussian", GaussianMap, "The map that the theorems are about.", judge_gaussian),
    Subject("structured", StructuredMap, "The fast map that indexes use.", judge_structured),
    Subject(
        "biased",
        BiasedMap,
        "The paper's failed attempt, which scatters x among zeros instead of tiling it.",
        judge_biased,
    ),
)
