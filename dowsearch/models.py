from functools import cached_property

import numpy as np
from django.db import models

from dowsearch.gaps import Breaks
from dowsearch.history import DAY, History

MAX_NAME_LENGTH = 80
BUNDLED_NAME = "DJIA"


class Series(models.Model):
    """A named history of closes. Every search reads all of it, so it is stored as two arrays."""

    name = models.CharField(max_length=MAX_NAME_LENGTH)
    # The name in folded case, which can be three times as long. SQLite folds only ASCII.
    key = models.CharField(max_length=3 * MAX_NAME_LENGTH, unique=True, editable=False)
    rows = models.PositiveIntegerField("closes")
    first = models.DateField("first day")
    last = models.DateField("last day")
    updated = models.DateTimeField(auto_now=True)
    days = models.BinaryField()  # little-endian int32: days since 1970-01-01, rising
    closes = models.BinaryField()  # little-endian float64
    # The days, as YYYY-MM-DD, that follow a gap between two imports or a deleted range.
    seams = models.JSONField(default=list, editable=False)
    # Where the scale of the closes changes: see `dowsearch.splits`.
    splits = models.JSONField(default=dict, editable=False)

    class Meta:
        ordering = ["key"]
        verbose_name = "price series"
        verbose_name_plural = "price series"

    def __str__(self) -> str:
        return self.name

    @property
    def is_bundled(self) -> bool:
        return self.key == BUNDLED_NAME.casefold()

    @cached_property
    def history(self) -> History:
        days = np.frombuffer(self.days, "<i4").astype(DAY)
        return History(days, np.frombuffer(self.closes, "<f8"))

    @cached_property
    def breaks(self) -> Breaks:
        return Breaks(self.history, self.seams, self.splits)

    def store(self, history: History) -> None:
        """Replace the closes. `series.import_history` does this and tells the index."""
        self.fill(history)
        self.save()

    def fill(self, history: History) -> None:
        self.history = history
        self.breaks = Breaks(history, self.seams, self.splits)
        self.days = history.days.astype("<i4").tobytes()
        self.closes = history.closes.astype("<f8").tobytes()
        self.rows, self.first, self.last = len(history), history.date(0), history.date(-1)
