"""Imports a price file into a series and reports what changed, for the command and the admin."""

import datetime as dt
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dowsearch.formatting import without_exponent
from dowsearch.history import History
from dowsearch.mismatch import refuse_other_series
from dowsearch.models import Series
from dowsearch.prices import ReadOptions, read_prices
from dowsearch.prices.options import listed
from dowsearch.series import clean_name, import_history
from dowsearch.splits import Splits, describe
from dowsearch.vectors import LEAD_UP

# A close of this many times its neighbour is more often a typing error or a split than a move.
_LEAP = 1.9


@dataclass(frozen=True)
class Correction:
    date: dt.date
    old: float
    new: float

    def __str__(self) -> str:
        old, new = without_exponent(self.old, 12), without_exponent(self.new, 12)
        return f"{self.date} from {old} to {new}"


@dataclass(frozen=True)
class Report:
    series: Series
    added: int
    unchanged: int
    skipped: int
    changes: list[Correction]
    notes: list[str]
    rescaled: Splits
    dry_run: bool = False

    def lines(self) -> list[str]:
        series = self.series
        skipped = f", {self.skipped:,} without a close skipped" if self.skipped else ""
        lines = [
            f"{series.name}: {self.added:,} added, {len(self.changes):,} changed, "
            f"{self.unchanged:,} unchanged{skipped}. "
            f"It {'would run' if self.dry_run else 'now runs'} "
            f"from {series.first} to {series.last} ({series.rows:,} in all)."
        ]
        if self.changes:
            lines.append(f"Changed: {listed(self.changes)}.")
        if self.rescaled:
            lines.append(rescaling_summary(self.rescaled))
        return [*lines, "This was a dry run: nothing was saved."] if self.dry_run else lines

    def as_json(self) -> dict[str, Any]:
        return {
            "series": self.series.name,
            "rows": self.series.rows,
            "first": self.series.first.isoformat(),
            "last": self.series.last.isoformat(),
            "added": self.added,
            "changed": len(self.changes),
            "unchanged": self.unchanged,
            "skipped": self.skipped,
            "changes": [asdict(c) | {"date": c.date.isoformat()} for c in self.changes],
            "notes": self.notes,
            "splits": self.series.splits,
            "rescaled": self.rescaled,
            "dry_run": self.dry_run,
        }


def import_prices(
    source: bytes | Path,
    file_name: str,
    series: str,
    options: ReadOptions | None = None,
    *,
    replace: bool = False,
    rescale: bool = False,
    dry_run: bool = False,
) -> Report:
    """Add a price file's closes to a series. A refused file leaves the series as it was."""
    name = clean_name(series)
    file = read_prices(source, file_name, options)
    check = None if replace else partial(refuse_other_series, new=file.history, name=name)
    update = import_history(name, file.history, check=check, rescale=rescale, dry_run=dry_run)
    new, old = file.history, update.before
    _, in_new, in_old = np.intersect1d(new.days, old.days, return_indices=True)
    differ = new.closes[in_new] != old.closes[in_old]
    changes = [
        Correction(new.date(i), float(old.closes[j]), float(new.closes[i]))
        for i, j in zip(in_new[differ], in_old[differ], strict=True)
    ]
    notes = file.notes + _cautions(update.series, new)
    added, unchanged = len(new) - len(in_new), len(in_new) - len(changes)
    return Report(
        update.series, added, unchanged, file.skipped, changes, notes, update.rescaled, dry_run
    )


def rescaling_summary(splits: Splits) -> str:
    steps = [f"those before {day} by {factor:.6g}" for day, factor in splits.items()]
    return f"Rescaled the closes, multiplying {listed(steps)}."


def _cautions(series: Series, imported: History) -> list[str]:
    whole, breaks, cautions = series.history, series.breaks, []
    if series.splits:
        places = listed([describe(*split) for split in series.splits.items()])
        cautions.append(
            f"The closes of {series.name} change scale on {places}. To rescale the older closes, "
            "import the file again with --rescale. Until then, no search crosses that day."
        )
    first, last = whole.positions(imported.days[[0, -1]]).tolist()
    if gaps := breaks.missing(breaks.gaps, first - 1, last + 1):
        cautions.append(
            f"{series.name} has no close for {listed(gaps)}. Fetch and import those days. "
            "Until then, windows across a gap are left out of the matches."
        )
    if skips := breaks.missing(np.setdiff1d(breaks.skips, breaks.gaps), first, last):
        cautions.append(
            f"The file has no close for {listed(skips)}. Unless the market was shut, fetch and "
            "import those days: the step across them is compared as one day’s move."
        )
    touched = np.isin(whole.days, imported.days)
    leaps = np.abs(np.diff(np.log(whole.closes))) > np.log(_LEAP)
    leaps[breaks.splits - 1] = False
    if days := whole.days[1:][leaps & (touched[1:] | touched[:-1])].tolist():
        cautions.append(
            f"The close about halves or doubles, or more, on {listed(days)}. "
            "Check for a stock split, a typing error or another unit."
        )
    if len(whole) <= LEAD_UP.before:
        cautions.append(f"A series needs {LEAD_UP.before + 1} closes before it can be searched.")
    return cautions
