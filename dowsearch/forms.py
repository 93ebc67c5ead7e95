from dataclasses import fields
from typing import Any

from django import forms

from dowsearch.models import MAX_NAME_LENGTH
from dowsearch.prices import DATE_ORDERS, DECIMAL_MARKS, ReadOptions
from dowsearch.prices.options import DRY_RUN_HELP, HELP, LIMITS, REPLACE_HELP
from dowsearch.vectors import WINDOWS

MAX_MATCHES = 100
_AUTOMATIC = ("", "Work it out from the file")


def _date_field(label: str) -> forms.DateField:
    return forms.DateField(
        label=label,
        required=False,
        input_formats=["%Y-%m-%d"],
        error_messages={"invalid": "Write it as YYYY-MM-DD, such as 2008-10-28."},
    )


class SearchForm(forms.Form):
    """The page's query string. Apart from `date`, the fields are the arguments of `search_days`."""

    series = forms.CharField(required=False)
    date = _date_field("Date")
    mode = forms.ChoiceField(
        required=False, choices=[(mode, window.label) for mode, window in WINDOWS.items()]
    )
    start = _date_field("Matches from")
    end = _date_field("Matches until")
    k = forms.IntegerField(label="Matches", required=False, min_value=1, max_value=MAX_MATCHES)
    allow_overlap = forms.BooleanField(required=False)

    def given(self) -> dict[str, Any]:
        """The values that are filled in and valid."""
        self.is_valid()
        return {name: value for name, value in self.cleaned_data.items() if value}

    def problems(self) -> list[str]:
        return [f"{field.label}: {error}" for field in self for error in field.errors]


class ImportForm(forms.Form):
    file = forms.FileField(help_text=LIMITS)
    series = forms.CharField(
        max_length=MAX_NAME_LENGTH,
        help_text="A new name adds a series. The name of an existing one updates it by date.",
        widget=forms.TextInput({"list": "series-names", "class": "vTextField"}),
    )
    dry_run = forms.BooleanField(required=False, help_text=DRY_RUN_HELP)
    replace = forms.BooleanField(required=False, help_text=REPLACE_HELP)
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
