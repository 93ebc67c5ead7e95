"""Forms for adding folders, uploading pictures and editing them."""

import os
from datetime import datetime
from pathlib import Path
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from imagesearch.adding.uploading import uploader_context
from imagesearch.decode.formats import FORMATS
from imagesearch.downloads.cells import join_keywords, split_keywords
from imagesearch.editing import values
from imagesearch.editing.changes import Change
from imagesearch.ingest.scan.exclusions import clean_patterns
from imagesearch.ingest.scan.ignored import is_ignored
from imagesearch.ingest.scan.roots import find_folder
from imagesearch.ingest.scan.sources import shown
from imagesearch.library import layers
from imagesearch.models import Image
from imagesearch.models.viewer import Audience
from sparsesearch.errors import InvalidInputError

_SUGGESTIONS_PER_ROOT = 200


class FolderForm(forms.Form):
    folder = forms.CharField(
        max_length=4096,
        widget=forms.TextInput({"list": "folders", "autofocus": True, "autocomplete": "off"}),
        help_text="Its sub-folders are included. The files are only read, never changed or moved.",
    )
    include_pdfs = forms.BooleanField(label="Include PDFs", required=False)
    audience = forms.TypedChoiceField(
        label="Who sees it",
        choices=[(value, label.capitalize()) for value, label in Audience.choices],
        coerce=lambda value: Audience(int(value)),
        required=False,
        help_text="You can change this later, also for a sub-folder, on the source’s page.",
    )

    def __init__(self, data: Any, roots: list[Path]) -> None:
        super().__init__(data)
        self.roots = roots

    def clean_folder(self) -> Path:
        try:
            return find_folder(self.roots, self.cleaned_data["folder"])
        except InvalidInputError as error:
            raise forms.ValidationError(str(error)) from None

    def suggestions(self) -> list[str]:
        folders = []
        for root in self.roots:
            names = next(os.walk(root), ("", [], []))[1]
            wanted = sorted(name for name in names if not is_ignored(root / name))
            folders += [root, *(root / name for name in wanted[:_SUGGESTIONS_PER_ROOT])]
        return [shown(folder) for folder in folders]


class _LinesField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        return bool((initial or []) != (data or "").splitlines())


class SourceForm(forms.ModelForm):  # type: ignore[type-arg]
    excluded = _LinesField(
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text="Sub-folders and patterns to leave out, one on each line: 2019/private, "
        "Screenshots or *.gif. Pictures that are in the library become missing, and keep their "
        "edits in case you change your mind.",
    )

    def clean_excluded(self) -> list[str]:
        try:
            return clean_patterns(self.instance, self.cleaned_data["excluded"].splitlines())
        except InvalidInputError as error:
            raise forms.ValidationError(str(error)) from None


class _ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class _ManyFilesField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> "list[UploadedFile[bytes]]":
        return [super(_ManyFilesField, self).clean(file) for file in data or [None]]


class UploadForm(forms.Form):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        uploader = uploader_context()
        self.fields["pictures"] = _ManyFilesField(
            # The job lists an empty file as skipped; it must not hold up the others.
            allow_empty_file=True,
            widget=_ManyFilesInput({"accept": uploader["accept"]}),
            error_messages={"required": "Choose at least one picture."},
            help_text=f"Any number of files, each at most {uploader['max_bytes'] // 10**6:,} MB: "
            f"{', '.join(FORMATS)}.",
        )


class _EditField(forms.CharField):
    """Shows a stored value as text. `ImageForm.clean` checks what is typed."""

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, **options)

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, datetime):  # A camera's time, which has no zone to convert from.
            return value.replace(tzinfo=None).isoformat(" ", "seconds")
        return join_keywords(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> Any:
        return self.to_python(value)

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.to_python(self.prepare_value(initial)), data)


class ImageForm(forms.ModelForm):  # type: ignore[type-arg]
    title = _EditField()
    caption = _EditField(widget=forms.Textarea({"rows": 4}))
    author = _EditField()
    licence = _EditField()
    source_url = _EditField(label="Source URL")
    keywords = _EditField(
        widget=forms.Textarea({"rows": 2}), help_text="Separated by semicolons or commas."
    )
    taken_at = _EditField(
        label="Taken",
        help_text="The local time at the camera, such as 2024-05-17 or 17 May 2024, 14:30. "
        "Or a span, such as c. 1632 or 1914-18.",
    )
    camera = _EditField()
    rating = _EditField(widget=forms.NumberInput({"min": 0, "max": 5}), help_text="0 to 5 stars.")
    forget_edits = forms.BooleanField(
        label="Forget earlier edits",
        required=False,
        help_text="Go back to what the credits table, the sidecar or the file says.",
    )

    class Meta:
        model = Image
        fields = layers.FIELDS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.date_text:
            self.initial["taken_at"] = self.instance.date_text
        # The page sends back what it showed, since another tab may have saved since it was opened.
        for name in self.fields.keys() & layers.FIELDS:
            is_sent = self[name].html_initial_name in self.data
            self.fields[name].show_hidden_initial = is_sent or not self.is_bound

    def clean(self) -> dict[str, Any]:
        """Check the fields that were changed. The others keep their values, whatever they are."""
        for name in self.fields.keys() & layers.FIELDS:
            typed = self.cleaned_data.pop(name)
            if name in self.changed_data:
                try:
                    given = split_keywords(typed) if name == "keywords" else typed
                    self.cleaned_data |= values.clean({name: given})
                except values.BadValueError as error:
                    self.add_error(name, error.cause)
        if not self.errors and (change := self.change()):
            try:
                change.check_room([self.instance.pk])
            except values.BadValueError as error:
                self.add_error("keywords", error.cause)
        return self.cleaned_data

    def _post_clean(self) -> None:
        """Skip the model's own checks, which differ, and leave the instance as it is."""

    def change(self) -> Change | None:
        """Return what was changed in the form, if anything."""
        changed = {name: self.cleaned_data[name] for name in self.changed_data}
        reset = list(layers.FIELDS) if changed.pop("forget_edits", False) else []
        added, removed = [], []
        if "keywords" in changed and not reset:
            # As additions and removals, what another tab saved stays, and so does an Undo's effect.
            name = self["keywords"].html_initial_name
            before = (
                split_keywords(self.data[name]) if name in self.data else self.instance.keywords
            )
            typed = changed["keywords"]
            added = [keyword for keyword in typed if keyword not in before]
            removed = [keyword for keyword in before if keyword not in typed]
            is_reordered = [keyword for keyword in before if keyword in typed] + added != typed
            if is_reordered and before == self.instance.keywords:
                added, removed = [], []
            else:
                del changed["keywords"]
        stored = layers.to_layer(changed, keep_empty=True)
        change = Change(added, removed, values=stored, reset=reset)
        return None if change == Change() else change
