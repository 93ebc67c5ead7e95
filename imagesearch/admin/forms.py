"""Forms for adding folders, uploading pictures and editing them."""

import os
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone

from imagesearch.adding.uploading import uploader_context
from imagesearch.decode.formats import FORMATS
from imagesearch.ingest.credits import clean_credit
from imagesearch.ingest.scan.exclusions import clean_patterns
from imagesearch.ingest.scan.ignored import is_ignored
from imagesearch.ingest.scan.roots import find_folder
from imagesearch.ingest.scan.sources import shown
from imagesearch.library import layers
from imagesearch.metadata.values import MAX_CAMERA_LENGTH, MAX_TEXT
from imagesearch.models import Image
from imagesearch.tags import fold
from imagesearch.web_addresses import MAX_URL, is_web_address
from sparsesearch.errors import InvalidInputError

_SUGGESTIONS_PER_ROOT = 200


class FolderForm(forms.Form):
    folder = forms.CharField(
        max_length=4096,
        widget=forms.TextInput({"list": "folders", "autofocus": True, "autocomplete": "off"}),
        help_text="Its sub-folders are included. The files are only read, never changed or moved.",
    )
    include_pdfs = forms.BooleanField(label="Include PDFs", required=False)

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


class _KeywordsField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        # Commas separate keywords only where there is no semicolon.
        return "; ".join(value) + ";" * (len(value) == 1 and "," in value[0])

    def clean(self, value: Any) -> list[str]:
        keywords: list[str] = clean_credit({"keywords": super().clean(value)})["keywords"]
        return keywords

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)


class _WallClockField(forms.DateTimeField):
    """A camera's time, which is not converted to or from the viewer's zone."""

    def prepare_value(self, value: Any) -> Any:
        return value.replace(tzinfo=None) if isinstance(value, datetime) else value

    def to_python(self, value: Any) -> datetime | None:
        with timezone.override(UTC):
            moment: datetime | None = super().to_python(value)
        return moment and moment.replace(tzinfo=UTC)


class ImageForm(forms.ModelForm):  # type: ignore[type-arg]
    title = forms.CharField(required=False, max_length=MAX_TEXT)
    caption = forms.CharField(
        required=False, max_length=MAX_TEXT, widget=forms.Textarea({"rows": 4})
    )
    author = forms.CharField(required=False, max_length=MAX_TEXT)
    licence = forms.CharField(required=False, max_length=MAX_TEXT)
    source_url = forms.CharField(label="Source URL", required=False, max_length=MAX_URL)
    keywords = _KeywordsField(
        required=False,
        max_length=3 * MAX_TEXT,
        widget=forms.Textarea({"rows": 2}),
        help_text="Separated by semicolons or commas.",
    )
    taken_at = _WallClockField(
        label="Taken",
        required=False,
        widget=forms.DateTimeInput(format="%Y-%m-%d %H:%M:%S"),
        help_text="The local time at the camera, such as 2024-05-17 or 2024-05-17 14:30.",
    )
    camera = forms.CharField(required=False, max_length=MAX_CAMERA_LENGTH)
    rating = forms.IntegerField(required=False, min_value=0, max_value=5, help_text="0 to 5 stars.")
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
        # The page sends back what it showed, since another tab may have saved since it was opened.
        for name in self.fields.keys() & layers.FIELDS:
            is_sent = self[name].html_initial_name in self.data
            self.fields[name].show_hidden_initial = is_sent or not self.is_bound

    def changes_to(self, image: Image) -> dict[str, Any]:
        """The edits that this form makes to the picture as it is now."""
        changes = {name: self.cleaned_data[name] for name in self.changed_data}
        if changes.pop("forget_edits", False):
            return dict.fromkeys(layers.FIELDS, layers.RESET) | changes
        if "keywords" in changes and (name := self["keywords"].html_initial_name) in self.data:
            before = set(map(fold, clean_credit({"keywords": self.data[name]})["keywords"]))
            known = before | set(map(fold, changes["keywords"]))
            gone = before - set(map(fold, image.keywords))
            changes["keywords"] = [
                *(keyword for keyword in changes["keywords"] if fold(keyword) not in gone),
                *(keyword for keyword in image.keywords if fold(keyword) not in known),
            ]
        return changes

    def clean_source_url(self) -> str:
        url: str = self.cleaned_data["source_url"]
        if url and not is_web_address(url):
            raise forms.ValidationError("Give an address that starts with http:// or https://.")
        return url
