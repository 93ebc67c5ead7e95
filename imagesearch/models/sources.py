"""Sources, and the files that scans have seen in them."""

import os
from pathlib import Path
from typing import ClassVar

from django.conf import settings
from django.db import models
from django.db.models import Q

from imagesearch.models.viewer import Audience, current_viewer
from imagesearch.paths import folders_above, to_readable, to_real

PRESENT = Q(missing_since=None)


class VisibleSources(models.Manager["Source"]):
    """The sources that the current viewer may see."""

    def get_queryset(self) -> models.QuerySet["Source"]:
        hidden = current_viewer().hidden_folders
        return super().get_queryset().exclude(pk__in=[pk for pk in hidden if "" in hidden[pk]])


class Source(models.Model):
    """Where a group of pictures came from. Paths are in the stored form of `paths`."""

    class Kind(models.TextChoices):
        FOLDER = "folder", "Folder"
        FILES = "files", "Single files"
        IMAGECLEF = "imageclef", "ImageCLEF"
        DEMO = "demo", "Demo"
        UPLOADS = "uploads", "Uploads"

    kind = models.CharField(max_length=16, choices=Kind.choices)
    name = models.CharField(max_length=255)
    # Empty for the demo, which moves with the package, and for uploads, which are in storage.
    root = models.TextField(blank=True)
    # Added from the web, so links may not lead out of the configured roots.
    confined = models.BooleanField(default=False)
    # Sub-folders to offer as filters.
    folders = models.JSONField(default=list, blank=True)
    # Sub-folders seen to be other drives, which look empty when they are not mounted.
    mounts = models.JSONField(default=list, blank=True)
    scanned_at = models.DateTimeField("last scanned", null=True, blank=True)
    include_pdfs = models.BooleanField(
        "include PDFs", default=False, help_text="Treat the first page of each PDF as a picture."
    )
    places_from_gps = models.BooleanField(
        "places from GPS",
        default=False,
        help_text="Name the nearest town, its region and its country from the GPS position in "
        "each picture. Visitors can see and search these names. The position itself is never "
        "stored.",
    )
    # Sub-folders and patterns that scans leave out: see `ingest.scan.exclusions`.
    excluded = models.JSONField(default=list, blank=True)
    # How long the last whole scan took to look for changes, which paces the timed rescans.
    scan_seconds = models.FloatField(default=0)
    # Its credits tables are to be read again in the background: see `ingest.catalogue.job`.
    tables_outdated = models.BooleanField(default=False)
    # Only the demo's row outlives its pictures, so that it is not loaded again.
    removed = models.BooleanField(default=False)
    # The `Audience` that staff chose for each restricted folder. "" is the whole source.
    restrictions = models.JSONField(default=dict, blank=True)
    # The widest audience within each folder that holds no picture for everyone.
    folder_audiences = models.JSONField(default=dict, blank=True)
    # It has a restricted folder, or a picture that came from one.
    has_restricted = models.BooleanField(default=False)

    objects: ClassVar[VisibleSources] = VisibleSources()

    class Meta:
        ordering = ["name", "pk"]
        constraints = [models.UniqueConstraint(fields=["kind", "root"], name="one_source_a_root")]

    def __str__(self) -> str:
        return self.name

    @property
    def directory(self) -> Path:
        if self.kind == self.Kind.DEMO:
            return Path(settings.SPARSESEARCH_FIXTURES_DIR) / "demo"
        return Path(to_real(self.root))

    @property
    def visible_folders(self) -> list[str]:
        viewer = current_viewer()
        return [folder for folder in self.folders if viewer.sees_folder(self.pk, folder)]

    def audience_of(self, path: str) -> Audience:
        """Get the strictest setting at or above a file or folder."""
        above = ("", *folders_above(path), path)
        return Audience(max(self.restrictions.get(folder, 0) for folder in above))


class SourceFile(models.Model):
    """A file that a scan has dealt with."""

    # Each model has two indexes that start with it: by path, and by id for paging.
    source = models.ForeignKey(Source, models.CASCADE, related_name="%(class)ss", db_index=False)
    # Relative to the source, with "/" between folders.
    path = models.TextField()
    size = models.BigIntegerField(default=0)
    # While size and stamp stay the same, the file is not read again.
    stamp = models.CharField(max_length=48, blank=True)
    # SHA-256 of the content.
    digest = models.CharField(max_length=64, blank=True)
    # The version of `imagesearch.decode` that read the file; 0 is release 1.0.0.
    decoder_version = models.PositiveSmallIntegerField(default=0)
    # Stays the same when only the file's metadata changes: see `imagesearch.pixels`.
    pixel_key = models.CharField(max_length=32, blank=True)
    # When a scan found the file gone. The path is then where it was last seen.
    missing_since = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True


class PresentFiles(models.Manager["LeftOutFile"]):
    def get_queryset(self) -> models.QuerySet["LeftOutFile"]:
        return super().get_queryset().filter(PRESENT)


class LeftOutFile(SourceFile):
    """A file that is not in the library, recorded so that rescans need not read it.

    The record of a deleted picture outlasts its file, so the picture stays out if the file returns.
    """

    class Reason(models.TextChoices):
        UNREADABLE = "unreadable", "Unreadable"
        DELETED = "deleted", "Deleted from the library"
        PDF = "pdf", "PDFs are off"
        OTHER = "other", "Not a picture"

    reason = models.CharField(max_length=16, choices=Reason.choices)
    cause = models.TextField(blank=True)
    # For a deleted picture: see `library.identity`.
    fingerprint = models.BinaryField(default=b"")
    # For an unreadable file, the picture that it was until it was damaged.
    damaged_picture = models.ForeignKey(
        "imagesearch.Image", models.SET_NULL, null=True, blank=True, related_name="+"
    )

    objects: ClassVar[PresentFiles] = PresentFiles()
    with_missing: ClassVar[models.Manager["LeftOutFile"]] = models.Manager()

    class Meta:
        verbose_name = "left-out file"
        constraints = [
            models.UniqueConstraint(
                fields=["source", "path"], condition=PRESENT, name="one_present_file_a_path"
            )
        ]
        indexes = [
            models.Index(fields=["source", "id"], name="left_out_file_source"),
            models.Index(fields=["digest"], name="left_out_file_digest"),
            models.Index(fields=["pixel_key"], name="left_out_file_pixel_key"),
        ]

    def __str__(self) -> str:
        return to_readable(self.path)


def stamp_of(status: os.stat_result) -> str:
    # The change time catches what keeps size and modification time: swapped names, `cp -p`.
    return f"{status.st_mtime_ns}:{status.st_ctime_ns}"


def is_same_file(known: SourceFile, status: os.stat_result) -> bool:
    return has_size_and_stamp(known.size, known.stamp, status)


def has_size_and_stamp(size: int, stamp: str, status: os.stat_result) -> bool:
    return size == status.st_size and stamp.startswith(f"{status.st_mtime_ns}:")
