"""What a catalogue says about a picture, and how staff want its columns to be read."""

import calendar
from datetime import date, datetime

from django.db import models


class CatalogueEntry(models.Model):
    """The fields of a picture that only a credits table fills, and the date that they qualify."""

    identifier = models.TextField(blank=True)
    medium = models.TextField(blank=True)
    dimensions = models.TextField(blank=True)
    credit_line = models.TextField(blank=True)
    # [[heading, value], ...] for the columns that staff published under their own headings.
    details = models.JSONField(default=list, blank=True)
    # The camera's wall-clock time, stored as if it were UTC. Never convert it to another zone.
    # For a date that is less exact than a day, it is the first moment of the span.
    taken_at = models.DateTimeField("taken", null=True, blank=True)
    # The last day of such a span, and the date as it was written, such as "c. 1632".
    taken_until = models.DateField(null=True, blank=True)
    date_text = models.TextField(blank=True)

    class Meta:
        abstract = True

    @property
    def last_day(self) -> date | None:
        """The last day on which the picture may have been made."""
        return self.taken_until or (self.taken_at.date() if self.taken_at else None)

    @property
    def date_precision(self) -> str:
        """One of "day", "month", "year" and, for any other run of days, "span". Or "" for none."""
        return _precision(self.taken_at, self.taken_until) if self.taken_at else ""


def _precision(start: datetime, last: date | None) -> str:
    first = start.date()
    if last in (None, first):
        return "day"
    days = calendar.monthrange(first.year, first.month)[1]
    if (first.day, last) == (1, first.replace(day=days)):
        return "month"
    is_year = (first, last) == (date(first.year, 1, 1), date(first.year, 12, 31))
    return "year" if is_year else "span"


class CatalogueColumn(models.Model):
    """A column of a source's credits tables. Columns with the same heading share a row."""

    source = models.ForeignKey("imagesearch.Source", models.CASCADE, related_name="columns")
    # The heading without case, spaces and punctuation.
    key = models.CharField(max_length=200)
    heading = models.CharField(max_length=200)
    example = models.CharField(max_length=200, blank=True)
    # What the last reading did with it, and what staff chose: see `ingest.catalogue.columns`.
    used_as = models.CharField(max_length=20)
    chosen = models.CharField(max_length=20, blank=True)

    class Meta:
        ordering = ["pk"]
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["source", "key"], name="one_column_a_key")]

    def __str__(self) -> str:
        return self.heading
