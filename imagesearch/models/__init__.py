"""The record of every picture. Every index is derived from these rows alone."""

import os
from pathlib import Path, PurePosixPath
from typing import IO, ClassVar, Self

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import models
from django.db.models import Q

from imagesearch import tags

# Importing these registers their models.
from imagesearch.models import boards, duplicates, editing, matching, replaced  # noqa: F401
from imagesearch.paths import folders_above, to_readable, to_real
from imagesearch.tags import orientation_tag as orientation_tag
from imagesearch.tags import source_tag as source_tag

COLLECTION = "images"
ORIENTATIONS = ("landscape", "portrait", "square")
PRESENT = Q(missing_since=None)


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
    # Only the demo's row outlives its pictures, so that it is not loaded again.
    removed = models.BooleanField(default=False)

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


class Picture(models.Model):
    """What decoding a picture yields; the histograms are packed by `histogram.pack`."""

    width = models.PositiveIntegerField()
    height = models.PositiveIntegerField()
    soft = models.BinaryField()
    hard = models.BinaryField()
    # [[hex, share], ...], largest share first.
    palette = models.JSONField(default=list)

    class Meta:
        abstract = True

    @property
    def orientation(self) -> str:
        # Within 5% a picture looks square, and crops are seldom exact.
        if abs(self.width - self.height) <= 0.05 * max(self.width, self.height):
            return "square"
        return "landscape" if self.width > self.height else "portrait"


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


class ImageQuerySet(models.QuerySet["Image"]):
    def shown(self) -> Self:
        """Leave out hidden duplicates. A copy is shown while its keeper is missing."""
        return self.filter(
            Q(hidden_copy=None) | Q(hidden_copy__keeper__missing_since__isnull=False)
        )

    def missing(self) -> Self:
        return self.filter(missing_since__isnull=False)

    def last_seen_first(self) -> Self:
        return self.order_by(models.F("missing_since").desc(nulls_first=True), "pk")


class PresentImages(models.Manager["Image"]):
    """The pictures whose files were there at the last scan."""

    def get_queryset(self) -> ImageQuerySet:
        return ImageQuerySet(self.model, using=self._db).filter(PRESENT)

    def shown(self) -> ImageQuerySet:
        return self.get_queryset().shown()


class Image(Picture, SourceFile):
    """A picture in the library. `objects` leaves out the missing ones; `with_missing` does not."""

    name = models.TextField("file name")
    title = models.TextField(blank=True)
    caption = models.TextField(blank=True)
    author = models.TextField(blank=True)
    licence = models.TextField(blank=True)
    source_url = models.URLField("source URL", max_length=2000, blank=True)
    keywords = models.JSONField(default=list, blank=True)
    # The camera's wall-clock time, stored as if it were UTC. Never convert it to another zone.
    taken_at = models.DateTimeField("taken", null=True, blank=True)
    camera = models.TextField(blank=True)
    rating = models.PositiveSmallIntegerField(null=True, blank=True)
    people = models.JSONField(default=list, blank=True)
    place = models.TextField(blank=True)
    gps_place = models.TextField(blank=True)
    comment = models.TextField(blank=True)
    lens = models.TextField(blank=True)
    # EXIF DateTimeOriginal with its sub-seconds. Unlike `taken_at`, never edited or guessed.
    captured_at = models.DateTimeField(null=True, blank=True)
    # The values that the fields above are chosen from, by origin: see `ingest.layers`.
    layers = models.JSONField(default=dict, blank=True)
    # Some field was edited in the admin.
    edited = models.BooleanField(default=False)
    # What the metadata was read from: see `ingest.items.metadata_stamp`. Null if yet to be read.
    metadata_stamp = models.TextField(null=True, blank=True)  # noqa: DJ001
    # An EXIF orientation from the sidecar, which replaces the file's own.
    sidecar_orientation = models.PositiveSmallIntegerField(null=True, blank=True)
    # The metadata is to be read again in the background: see `ingest.upgrade`.
    needs_upgrade = models.BooleanField(default=False)
    monochrome = models.BooleanField("black and white", default=False)
    # The camera RAW file that lies beside this one under the same name, if any. For an upload it
    # is "digest/name".
    raw_path = models.TextField(blank=True)
    raw_size = models.BigIntegerField(default=0)
    raw_stamp = models.CharField(max_length=48, blank=True)
    # A storage name made from the digest; identical copies share one thumbnail.
    thumbnail = models.CharField(max_length=100)
    added_at = models.DateTimeField("added", auto_now_add=True)
    # The picture that inherited this missing one's edits and places on boards.
    heir = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="+")

    objects: ClassVar[PresentImages] = PresentImages()
    with_missing = ImageQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["source", "path"], condition=PRESENT, name="one_present_image_a_path"
            )
        ]
        indexes = [
            models.Index(fields=["pixel_key"], name="image_pixel_key"),
            models.Index(
                fields=["source", "path"],
                condition=Q(missing_since__isnull=False),
                name="image_missing_path",
            ),
            models.Index(fields=["digest"], name="image_digest"),
            models.Index(fields=["source", "id"], name="image_source"),
            models.Index(fields=["taken_at", "id"], name="image_taken"),
            models.Index(
                fields=["id"], condition=Q(needs_upgrade=True), name="image_needs_upgrade"
            ),
        ]

    def __str__(self) -> str:
        return self.title or self.name

    @property
    def text(self) -> str:
        """The words that find this picture."""
        words = [self.title, self.caption, self.name, *self.keywords, self.author]
        words += [str(self.taken_at.year)] if self.taken_at else []
        words += [*self.people, self.place, self.gps_place, self.comment, self.camera, self.lens]
        words += [self.source.name, *to_readable(self.path).split("/")[:-1]]
        return "\n".join(filter(None, words))

    @property
    def tags(self) -> list[str]:
        """A minimum rating or size is one tag, since a picture has every step that it reaches."""
        pixels = self.width * self.height
        return [
            orientation_tag(self.orientation),
            tags.monochrome_tag(self.monochrome),
            *(source_tag(self.source_id, folder) for folder in ["", *folders_above(self.path)]),
            *dict.fromkeys(map(tags.keyword_tag, self.keywords)),
            *([tags.camera_tag(self.camera)] if self.camera else []),
            *(tags.rating_tag(stars) for stars in tags.RATINGS if stars <= (self.rating or 0)),
            *(tags.size_tag(step) for step in tags.MEGAPIXELS if pixels >= tags.least_pixels(step)),
        ]

    def open_original(self) -> IO[bytes]:
        """Raises OSError if the file is gone, has changed or lies in an archive."""
        if self.source.kind == Source.Kind.UPLOADS:
            return default_storage.open(upload_name(self.path))
        return self._open(self.path, self.size, self.stamp)

    def open_raw(self) -> IO[bytes]:
        """The RAW file of a RAW+JPEG pair. Raises OSError if it is gone or has changed."""
        if not self.raw_path:
            raise FileNotFoundError(f"{self.name} has no RAW file")
        if self.source.kind == Source.Kind.UPLOADS:
            return default_storage.open(upload_name(self.raw_path.partition("/")[0]))
        return self._open(self.raw_path, self.raw_size, self.raw_stamp)

    @property
    def rendition(self) -> str:
        """Names the thumbnail and preview. It is the digest, unless they were made anew since."""
        return rendition_of(self.thumbnail)

    @property
    def raw_name(self) -> str:
        return to_readable(self.raw_path.rpartition("/")[2])

    def _open(self, path: str, size: int, stamp: str) -> IO[bytes]:
        file = self.source.directory / to_real(path)
        # Whatever has taken the file's place, such as a pipe or a link, was never approved.
        is_same = _is_same(size, stamp, file.stat())
        if self.source.kind != Source.Kind.DEMO and not is_same:
            raise FileNotFoundError(f"{to_readable(path)} has changed since the last scan")
        return file.open("rb")


class MissingImages(models.Manager["MissingImage"]):
    def get_queryset(self) -> models.QuerySet["MissingImage"]:
        return super().get_queryset().filter(missing_since__isnull=False)


class MissingImage(Image):
    """The missing pictures, as a model of their own for the admin."""

    objects: ClassVar[MissingImages] = MissingImages()

    class Meta:
        proxy = True
        verbose_name = "missing picture"
        default_permissions = ()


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


class UploadedQuery(Picture):
    """A picture somebody searched with. It never joins the library."""

    token = models.CharField(max_length=32, primary_key=True)
    preview = models.CharField(max_length=100)
    expires_at = models.DateTimeField(db_index=True)

    class Meta:
        verbose_name_plural = "uploaded queries"

    def __str__(self) -> str:
        return self.token


def thumbnail_name(rendition: str, suffix: str) -> str:
    return f"thumbnails/{rendition[:2]}/{rendition}{suffix}"


def rendition_of(thumbnail: str) -> str:
    return PurePosixPath(thumbnail).stem


def preview_name(rendition: str) -> str:
    return f"previews/{rendition[:2]}/{rendition}"


def upload_name(path: str) -> str:
    """Where storage keeps the original of an uploaded image, whose path ends in its digest."""
    digest = path.rpartition("/")[2]
    return f"originals/{digest[:2]}/{digest}"


def stamp_of(status: os.stat_result) -> str:
    # The change time catches what keeps size and modification time: swapped names, `cp -p`.
    return f"{status.st_mtime_ns}:{status.st_ctime_ns}"


def is_same_file(known: SourceFile, status: os.stat_result) -> bool:
    return _is_same(known.size, known.stamp, status)


def _is_same(size: int, stamp: str, status: os.stat_result) -> bool:
    return size == status.st_size and stamp.startswith(f"{status.st_mtime_ns}:")
