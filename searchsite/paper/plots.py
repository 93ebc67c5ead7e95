"""The style shared by all plots."""

import io
from contextlib import AbstractContextManager
from typing import Literal

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from searchsite.paper.findings import Plot

# Distinct under the common kinds of colour blindness.
COLOURS = ("#2760c4", "#d9730d", "#1d8a6b", "#a8439b")
GREY = "#68655f"

_STYLE = {
    "axes.edgecolor": "#bdb9b2",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.labelcolor": GREY,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titlepad": 10,
    "font.size": 8.5,
    "grid.color": "#efede9",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
    "svg.fonttype": "none",  # Text stays text, which keeps the files small.
    "svg.hashsalt": "sparsesearch",  # Equal plots give equal files.
    "xtick.color": GREY,
    "ytick.color": GREY,
}


def style() -> AbstractContextManager[None]:
    """Apply the style, overriding the user's Matplotlib settings."""
    return matplotlib.style.context(["default", _STYLE])


def new_axes(title: str, x: str, y: str, log: str = "") -> Axes:
    """`log` names the logarithmic axes: "x", "y" or "xy"."""
    axes = Figure(figsize=(4.6, 3.4), layout="constrained").add_subplot()
    axes.set(title=title, xlabel=x, ylabel=y, **{f"{name}scale": "log" for name in log})
    for name in log:
        axis = getattr(axes, f"{name}axis")
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_minor_formatter(NullFormatter())
    return axes


def finish(axes: Axes, name: str, legend: Literal["best", "lower left"] = "best") -> Plot:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc=legend)
    svg = io.StringIO()
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Type", "Format"]))
    return Plot(name, axes.get_title(loc="left"), svg.getvalue())
