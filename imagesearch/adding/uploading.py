"""What the upload script needs to know, on the site and in the admin."""

from typing import Any

from django.conf import settings

from imagesearch.decode.formats import OPT_IN_SUFFIXES, SUFFIXES, UNREAD_SUFFIXES
from imagesearch.ingest.uploaded_credits import TABLE_NAMES

# The site's limit on a request in the admin.
MAX_REQUEST_BYTES = 10**9


def uploader_context() -> dict[str, Any]:
    # Formats that are not read are sent too, so that the job lists them by name.
    from_folders = (SUFFIXES - OPT_IN_SUFFIXES) | UNREAD_SUFFIXES.keys() | {".xmp", ".json"}
    return {
        "accept": ",".join(
            ["image/*", *sorted(SUFFIXES), ".xmp", ".json", ".csv", ".tsv", ".xlsx"]
        ),
        "tables": " ".join(TABLE_NAMES),
        "suffixes": " ".join(sorted(from_folders)),
        "max_bytes": min(MAX_REQUEST_BYTES, settings.SPARSESEARCH_MAX_FILE_BYTES),
    }
