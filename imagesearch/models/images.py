"""The pictures of the library, and those that people searched with."""

from typing import IO, ClassVar, Self

from django.core.files.storage import default_storage
from django.db import models
from django.db.models import Q

from imagesearch import tags
from imagesearch.models.catalogue import CatalogueEntry
from imagesearch.models.sources import PRESENT, Source, SourceFile, has_size_and_stamp
from imagesearch.models.storage_names import rendition_of, upload_name
from imagesearch.models.viewer import Audience, visible
from imagesearch.paths import folders_above, to_readable, to_real
from imagesearch.tags import orientation_tag, source_tag

COLLECTION = "images"
ORIENTATIONS = ("landscape", "portrait", "square")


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


class ImageQuerySet(models.QuerySet["Image"]):
    def shown(self) -> Self:
        """Leave out hidden copies, except where the keeper is missing or more restricted."""
        return self.filter(
            Q(hidden_copy=None)
            | Q(hidden_copy__keeper__missing_since__isnull=False)
            | Q(hidden_copy__keeper__audience__gt=models.F("audience"))
        )

    def missing(self) -> Self:
        return self.filter(missing_since__isnull=False)

    def last_seen_first(self) -> Self:
        return self.order_by(models.F("missing_since").desc(nulls_first=True), "pk")


class VisibleImages(models.Manager["Image"]):
    """The pictures that the current viewer may see."""

    def get_queryset(self) -> ImageQuerySet:
        return visible(ImageQuerySet(self.model, using=self._db))

    def shown(self) -> ImageQuerySet:
        return self.get_queryset().shown()

    def missing(self) -> ImageQuerySet:
        return self.get_queryset().missing()

    def last_seen_first(self) -> ImageQuerySet:
        return self.get_queryset().last_seen_first()


class PresentImages(VisibleImages):
    """The visible pictures whose files were there at the last scan."""

    def get_queryset(self) -> ImageQuerySet:
        return super().get_queryset().filter(PRESENT)


class Image(Picture, CatalogueEntry, SourceFile):
    """A picture in the library. `objects` leaves out the missing ones; `with_missing` does not."""

    name = models.TextField("file name")
    title = models.TextField(blank=True)
    caption = models.TextField(blank=True)
    author = models.TextField(blank=True)
    licence = models.TextField(blank=True)
    source_url = models.URLField("source URL", max_length=2000, blank=True)
    keywords = models.JSONField(default=list, blank=True)
    camera = models.TextField(blank=True)
    rating = models.PositiveSmallIntegerField(null=True, blank=True)
    people = models.JSONField(default=list, blank=True)
    place = models.TextField(blank=True)
    gps_place = models.TextField(blank=True)
    comment = models.TextField(blank=True)
    lens = models.TextField(blank=True)
    # The headline, alt text, and translations of the title and the caption.
    other_texts = models.JSONField(default=list, blank=True)
    # EXIF DateTimeOriginal with its sub-seconds. Unlike `taken_at`, never edited or guessed.
    captured_at = models.DateTimeField(null=True, blank=True)
    # The values that the fields above are chosen from, by origin: see `library.layers`.
    layers = models.JSONField(default=dict, blank=True)
    # It has an edit layer, from its own log or as a stand-in.
    edited = models.BooleanField(default=False)
    # What the metadata was read from: see `ingest.items.metadata_stamp`. Null if yet to be read.
    metadata_stamp = models.TextField(null=True, blank=True)  # noqa: DJ001
    # An EXIF orientation from the sidecar, which replaces the file's own.
    sidecar_orientation = models.PositiveSmallIntegerField(null=True, blank=True)
    # The metadata is to be read again in the background: see `ingest.upgrade`.
    needs_upgrade = models.BooleanField(default=False)
    monochrome = models.BooleanField("black and white", default=False)
    # Such as "light pastel". None for a picture from before 1.3.0, until a job has measured it.
    tones = models.CharField(max_length=40, null=True, blank=True, editable=False)  # noqa: DJ001
    # The camera RAW file that lies beside this one under the same name, if any. For an upload it
    # is "digest/name".
    raw_path = models.TextField(blank=True)
    raw_size = models.BigIntegerField(default=0)
    raw_stamp = models.CharField(max_length=48, blank=True)
    # A storage name made from the digest; identical copies share one thumbnail.
    thumbnail = models.CharField(max_length=100)
    # Who may see it: see `library.audiences`.
    audience = models.PositiveSmallIntegerField(choices=Audience, default=Audience.EVERYONE)
    # Its audience is that of a folder it has left, which was stricter than its present one.
    keeps_audience = models.BooleanField(default=False)
    added_at = models.DateTimeField("added", auto_now_add=True)
    # The copy that shows this missing picture's edits and board items: see `library.stand_ins`.
    stand_in = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="+")

    objects: ClassVar[PresentImages] = PresentImages()
    with_missing: ClassVar[VisibleImages] = VisibleImages()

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
            models.Index(fields=["id"], condition=Q(tones=None), name="image_needs_tones"),
            models.Index(fields=["thumbnail"], name="image_thumbnail"),
            models.Index(fields=["source", "id"], name="image_source"),
            models.Index(fields=["taken_at", "id"], name="image_taken"),
            models.Index(
                fields=["taken_until", "taken_at"],
                condition=Q(taken_until__isnull=False),
                name="image_date_span",
            ),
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
        words += [self.date_text, *self._years]
        words += [self.identifier, self.medium, self.dimensions, self.credit_line]
        words += [value for _, value in self.details]
        words += [*self.people, self.place, self.gps_place, self.comment, self.camera, self.lens]
        words += self.other_texts
        words += [self.source.name, *to_readable(self.path).split("/")[:-1]]
        return "\n".join(filter(None, words))

    @property
    def _years(self) -> list[str]:
        """The years in which its date starts and ends, unless the wording gives them."""
        years = {str(day.year) for day in (self.taken_at, self.taken_until) if day}
        return sorted(year for year in years if year not in self.date_text)

    @property
    def tags(self) -> list[str]:
        """A minimum rating or size is one tag, since a picture has every step that it reaches."""
        pixels = self.width * self.height
        return [
            orientation_tag(self.orientation),
            tags.monochrome_tag(self.monochrome),
            *map(tags.tone_tag, (self.tones or "").split()),
            *(source_tag(self.source_id, folder) for folder in ["", *folders_above(self.path)]),
            *([tags.moved_tag(self.audience)] if self.keeps_audience else []),
            *dict.fromkeys(map(tags.keyword_tag, self.keywords)),
            *([tags.camera_tag(self.camera)] if self.camera else []),
            *dict.fromkeys(map(tags.author_tag, tags.split_values(self.author))),
            *dict.fromkeys(map(tags.medium_tag, tags.split_values(self.medium))),
            *(tags.end_tags(self.last_day) if self.last_day else []),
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
        is_same = has_size_and_stamp(size, stamp, file.stat())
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


class UploadedQuery(Picture):
    """A picture somebody searched with. It never joins the library."""

    token = models.CharField(max_length=32, primary_key=True)
    preview = models.CharField(max_length=100)
    expires_at = models.DateTimeField(db_index=True)

    class Meta:
        verbose_name_plural = "uploaded queries"

    def __str__(self) -> str:
        return self.token
