"""Forms for adding folders, uploading pictures and editing their credits."""

import os
from pathlib import Path
from typing import Any

from django import forms
from django.conf import settings
from django.core.files.uploadedfile import UploadedFile

from imagesearch.decode.formats import FORMATS, MAX_BYTES, SUFFIXES
from imagesearch.ingest.credits import FIELDS, MAX_TEXT, MAX_URL, is_web_address
from imagesearch.ingest.scan.files import library_roots, lies_under, real_path
from imagesearch.ingest.scan.ignored import is_ignored
from imagesearch.ingest.scan.sources import shown
from imagesearch.models import Image

_SUGGESTIONS_A_ROOT = 200


class FolderForm(forms.Form):
    folder = forms.CharField(
        max_length=4096,
        widget=forms.TextInput({"list": "folders", "autofocus": True, "autocomplete": "off"}),
        help_text="Its sub-folders are included. The files are only read, never changed or moved.",
    )

    def clean_folder(self) -> Path:
        roots, typed = library_roots(), self.cleaned_data["folder"]
        # An absolute path ignores the root. Nothing is told about what lies outside the roots.
        allowed = [root / typed for root in roots if lies_under(roots, root / typed)]
        if not allowed:
            raise forms.ValidationError("This folder is not under any of the library roots.")
        if not (folder := next(filter(os.path.isdir, allowed), None)):
            raise forms.ValidationError("There is no such folder on the server.")
        return real_path(folder)

    @staticmethod
    def suggestions() -> list[str]:
        folders = []
        for root in library_roots():
            names = next(os.walk(root), ("", [], []))[1]
            wanted = sorted(name for name in names if not is_ignored(root / name))
            folders += [root, *(root / name for name in wanted[:_SUGGESTIONS_A_ROOT])]
        return [shown(folder) for folder in folders]


class _ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class _ManyFilesField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> "list[UploadedFile[bytes]]":
        return [super(_ManyFilesField, self).clean(file) for file in data or [None]]


class UploadForm(forms.Form):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        limit = settings.DATA_UPLOAD_MAX_NUMBER_FILES
        self.fields["pictures"] = _ManyFilesField(
            # The job lists an empty file as skipped; it must not hold up the others.
            allow_empty_file=True,
            widget=_ManyFilesInput(
                {"accept": ",".join(["image/*", *sorted(SUFFIXES)]), "data-limit": limit}
            ),
            error_messages={"required": "Choose at least one picture."},
            help_text=f"Up to {limit} files and 1 GB at a time, "
            f"each at most {MAX_BYTES // 10**6} MB: {', '.join(FORMATS)}.",
        )


class ImageForm(forms.ModelForm):  # type: ignore[type-arg]
    title = forms.CharField(required=False, max_length=MAX_TEXT)
    caption = forms.CharField(
        required=False, max_length=MAX_TEXT, widget=forms.Textarea({"rows": 4})
    )
    author = forms.CharField(required=False, max_length=MAX_TEXT)
    licence = forms.CharField(required=False, max_length=MAX_TEXT)
    source_url = forms.CharField(label="Source URL", required=False, max_length=MAX_URL)

    class Meta:
        model = Image
        fields = FIELDS

    def clean_source_url(self) -> str:
        url: str = self.cleaned_data["source_url"]
        if url and not is_web_address(url):
            raise forms.ValidationError("Give an address that starts with http:// or https://.")
        return url
