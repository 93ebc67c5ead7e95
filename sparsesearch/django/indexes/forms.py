"""Choosing the parameters of a reindex, for the admin, the API and the command alike."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django import forms

from sparsesearch import StructuredMap
from sparsesearch.django.collections import Collection, Parameters
from sparsesearch.django.indexes import current_parameters
from sparsesearch.errors import InvalidInputError
from sparsesearch.planning import check_affordable


class ReindexForm(forms.Form):
    """A blank field keeps the present value or, if a preset is chosen, takes the preset's."""

    m = forms.IntegerField(
        label="m",
        required=False,
        min_value=2,
        help_text="How many different tokens there are. More is sharper, and slower to index.",
    )
    r = forms.FloatField(
        label="r",
        required=False,
        max_value=1,
        help_text="Sets the threshold. Higher gives fewer tokens: faster, but with more misses.",
    )
    query_r = forms.FloatField(
        label="Query r",
        required=False,
        max_value=1,
        help_text="The same for queries alone, and at least r.",
    )
    candidates = forms.IntegerField(
        required=False,
        min_value=1,
        max_value=10_000,
        help_text="How many matches each search re-ranks exactly.",
    )

    parameters: Parameters  # Set when the form is valid.

    def __init__(self, collection: Collection, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(data)
        self.collection = collection
        self.present = current_parameters(collection.name)
        self.fields["preset"] = _choice(
            list(collection.presets), "Keep the present settings", "It fills the fields left blank."
        )
        for name, values in collection.option_choices.items():
            self.fields[name] = _choice(list(values), f"Keep ({self.present.options.get(name)})")
        self.order_fields(["preset", *collection.option_choices])
        for name in ("m", "r", "query_r", "candidates"):
            self.fields[name].widget.attrs["placeholder"] = getattr(self.present, name) or "auto"

    def clean(self) -> None:
        if self.errors:
            return
        given = {name: value for name, value in self.cleaned_data.items() if value is not None}
        base = self.collection.presets.get(given.pop("preset", ""), self.present)
        options = {name: given.pop(name) for name in self.collection.option_choices & given.keys()}
        if "r" in given:
            given.setdefault("query_r", None)  # The old one was chosen for the old r.
        self.parameters = chosen = replace(base, options=base.options | options, **given)
        try:
            check_affordable(chosen.m, chosen.r)
            dimension = self.collection.dimension(chosen)
            StructuredMap(dimension, chosen.m, chosen.r, query_r=chosen.query_r)
        except InvalidInputError as error:
            raise forms.ValidationError(str(error)) from error

    def checked_parameters(self) -> Parameters:
        """The parameters, or an InvalidInputError that names the first thing wrong."""
        for field, messages in self.errors.items():
            prefix = f"{field}: " if field in self.fields else ""
            raise InvalidInputError(f"{prefix}{messages[0]}")
        return self.parameters


def _choice(values: list[Any], keep: str, help_text: str = "") -> forms.TypedChoiceField:
    by_text = {str(value): value for value in values}
    return forms.TypedChoiceField(
        choices=[("", keep), *((text, text) for text in by_text)],
        coerce=by_text.__getitem__,
        empty_value=None,
        required=False,
        help_text=help_text,
        error_messages={"invalid_choice": f"%(value)s is not one of {', '.join(by_text)}."},
    )
