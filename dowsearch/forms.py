import datetime as dt
from dataclasses import fields
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django import forms
from django.http import QueryDict

from dowsearch.models import MAX_NAME_LENGTH
from dowsearch.prices import DATE_ORDERS, DECIMAL_MARKS, ReadOptions
from dowsearch.prices.options import DRY_RUN_HELP, HELP, LIMITS, REPLACE_HELP, RESCALE_HELP
from dowsearch.series import period_of
from dowsearch.vectors import LEAD_UP, SPANS, WINDOWS
from searchtables.periods import AmbiguousDateError, Period, read_period
from sparsesearch.errors import InvalidInputError

MAX_MATCHES = 100
_AUTOMATIC = ("", "Work it out from the file")


class PeriodField(forms.CharField):
    """A day, a month or a year, in any usual spelling."""

    within: Period | None = None  # decides the century of a two-digit year

    def clean(self, value: Any) -> Period | None:
        text = super().clean(value)
        try:
            return read_period(text, within=self.within) if text else None
        except AmbiguousDateError as error:
            details = {"message": str(error), "readings": error.readings}
            raise forms.ValidationError("%(message)s", "ambiguous", details) from error
        except InvalidInputError as error:
            raise forms.ValidationError(str(error)) from error


class Question(NamedTuple):
    """A date that can be read in two ways, for the user to choose between."""

    field: forms.BoundField
    readings: list[tuple[dt.date, str]]  # each with the query string that means it


class SearchForm(forms.Form):
    """The page's query string. Apart from `date`, the fields are the arguments of `search_days`."""

    series = forms.CharField(required=False)
    date = PeriodField(required=False)
    mode = forms.ChoiceField(
        required=False, choices=[(mode, window.label) for mode, window in WINDOWS.items()]
    )
    span = forms.TypedChoiceField(
        required=False, coerce=int, choices=[(span, str(span)) for span in SPANS]
    )
    similar_size = forms.BooleanField(required=False)
    start = PeriodField(label="Matches from", required=False)
    end = PeriodField(label="Matches until", required=False)
    k = forms.IntegerField(label="Matches", required=False, min_value=1, max_value=MAX_MATCHES)
    allow_overlap = forms.BooleanField(required=False)

    def __init__(self, data: QueryDict) -> None:
        super().__init__(data)
        within = period_of(data.get("series"))
        # Not `end`: one that lies after the series means all of it.
        for name in ("date", "start"):
            self.fields[name].within = within  # type: ignore[attr-defined]

    def clean_start(self) -> dt.date | None:
        period: Period | None = self.cleaned_data["start"]
        return period.first if period else None

    def clean_end(self) -> dt.date | None:
        period: Period | None = self.cleaned_data["end"]
        return period.last if period else None

    def given(self) -> dict[str, Any]:
        """The values that are filled in and valid."""
        self.is_valid()
        given = {name: value for name, value in self.cleaned_data.items() if value}
        # Without scripts, the form sends its span whatever the mode.
        if given.get("mode") != LEAD_UP.mode or given.get("span") == LEAD_UP.length:
            given.pop("span", None)
        return given

    def problems(self) -> list[str]:
        """The errors, apart from those that `questions` gives."""
        return [
            f"{field.label}: {error}"
            for field in self
            if not self.has_error(field.name, "ambiguous")
            for error in field.errors
        ]

    def questions(self) -> list[Question]:
        sent = {field.name: field.data for field in self if field.data}
        return [
            Question(
                field,
                [(day, urlencode(sent | {field.name: day})) for day in error.params["readings"]],
            )
            for field in self
            for error in field.errors.as_data()
            if error.code == "ambiguous" and error.params
        ]


class DeleteDaysForm(forms.Form):
    first = PeriodField(label="From", help_text="A day, such as 2010-03-15, or a month or a year.")
    last = PeriodField(
        label="To",
        required=False,
        help_text="Leave it empty to delete only that day, month or year.",
    )

    def period(self) -> Period:
        first: Period = self.cleaned_data["first"]
        return Period(first.first, (self.cleaned_data["last"] or first).last)


class ImportForm(forms.Form):
    file = forms.FileField(help_text=LIMITS)
    series = forms.CharField(
        max_length=MAX_NAME_LENGTH,
        help_text="A new name adds a series. The name of an existing one updates it by date.",
        widget=forms.TextInput({"list": "series-names", "class": "vTextField"}),
    )
    dry_run = forms.BooleanField(required=False, help_text=DRY_RUN_HELP)
    replace = forms.BooleanField(required=False, help_text=REPLACE_HELP)
    rescale = forms.BooleanField(required=False, help_text=RESCALE_HELP)
    date_column = forms.CharField(required=False)
    close_column = forms.CharField(required=False)
    ticker = forms.CharField(required=False)
    date_order = forms.ChoiceField(
        required=False, choices=[_AUTOMATIC, *((o, f"{o}: {t}") for o, t in DATE_ORDERS.items())]
    )
    last_year = forms.IntegerField(required=False)
    decimal = forms.ChoiceField(
        required=False, choices=[_AUTOMATIC, *((m, f"{m}: {t}") for m, t in DECIMAL_MARKS.items())]
    )
    encoding = forms.CharField(required=False)
    sheet = forms.CharField(required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, text in HELP.items():
            self.fields[name].help_text = text

    def read_options(self) -> ReadOptions:
        return ReadOptions(
            **{f.name: self.cleaned_data[f.name] or None for f in fields(ReadOptions)}
        )
