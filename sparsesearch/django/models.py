"""Index generations, the queue of changes, and jobs with their batches and workers."""

import hashlib
import json
from datetime import timedelta
from typing import Any, Self

from django.db import models
from django.urls import reverse
from django.utils import timezone

from sparsesearch.django.collections import Parameters


def printable(text: str) -> str:
    """Escape what a database cannot store as text: NUL, and bytes that are not UTF-8."""
    return text.encode(errors="backslashreplace").decode().replace("\0", r"\0")


class Generation(models.Model):
    """One build of a collection's index. Searches use the live one."""

    class State(models.TextChoices):
        BUILDING = "building"
        LIVE = "live"
        RETIRED = "retired"

    class Engine(models.TextChoices):
        WHOOSH = "whoosh", "Whoosh"
        OPENSEARCH = "opensearch", "OpenSearch"

    collection = models.CharField(max_length=50)
    name = models.CharField(max_length=255, unique=True, help_text="Its folder or index name.")
    engine = models.CharField(max_length=20, choices=Engine)
    state = models.CharField(max_length=20, choices=State, default=State.BUILDING)
    stored_parameters = models.JSONField()
    format = models.PositiveSmallIntegerField(default=1, help_text="The index format.")
    version = models.PositiveIntegerField(default=1, help_text="Its `Collection.version`.")
    built_from = models.PositiveBigIntegerField(default=0, help_text="Documents at the start.")
    reason = models.TextField(blank=True)
    damage = models.TextField(blank=True)
    measured_recall = models.JSONField(null=True, blank=True)
    since = models.DateTimeField(default=timezone.now, help_text="When it entered its state.")

    class Meta:
        verbose_name = "index"
        verbose_name_plural = "index status"
        constraints = [
            models.UniqueConstraint(
                fields=["collection"], condition=models.Q(state="live"), name="one_live_generation"
            )
        ]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def live(cls, collection: str) -> Self | None:
        return cls.objects.filter(collection=collection, state=cls.State.LIVE).first()

    @property
    def parameters(self) -> Parameters:
        return Parameters(**self.stored_parameters)


class Refusal(models.Model):
    """A document that an index refused. It is tried again when it changes, and by a reindex."""

    generation = models.ForeignKey(Generation, models.CASCADE, related_name="refusals")
    document_id = models.TextField()
    name = models.TextField()
    cause = models.TextField()
    created = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.name}: {self.cause}"


class Change(models.Model):
    """A document that was added, edited or deleted, until every index has caught up with it."""

    collection = models.CharField(max_length=50)
    document_id = models.TextField()
    applied = models.BooleanField(default=False, help_text="Only a rebuild still needs it.")
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = [models.Index(fields=["collection", "applied", "id"], name="pending_changes")]

    def __str__(self) -> str:
        return f"{self.collection} {self.document_id}"


class Job(models.Model):
    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    ACTIVE = (State.QUEUED, State.RUNNING)

    kind = models.CharField(max_length=50)
    title = models.TextField()
    # Text rather than JSONField: PostgreSQL's jsonb refuses file names that are not UTF-8.
    arguments_json = models.TextField()
    fingerprint = models.CharField(max_length=64, help_text="Equal for equal jobs.")
    lane = models.TextField(blank=True, help_text="Jobs in one lane run one after another.")
    retrying = models.BooleanField(default=False)

    state = models.CharField(max_length=20, choices=State, default=State.QUEUED, db_index=True)
    activity = models.TextField(blank=True)
    problem = models.TextField(blank=True, help_text="Why it failed or is paused.")
    paused_until = models.DateTimeField(null=True, blank=True)
    planning = models.BooleanField(default=False, help_text="The total may still grow.")
    unit = models.CharField(max_length=50)
    done = models.PositiveBigIntegerField(default=0)
    total = models.PositiveBigIntegerField(default=0)
    counts = models.JSONField(default=dict)

    created = models.DateTimeField(default=timezone.now)
    counting_since = models.DateTimeField(null=True, blank=True)
    finished = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["fingerprint"],
                condition=models.Q(state__in=["queued", "running"]),
                name="one_active_job_of_its_like",
            )
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("admin:sparsesearch_job_change", args=[self.pk])

    @property
    def arguments(self) -> dict[str, Any]:
        return dict(json.loads(self.arguments_json))

    @property
    def is_active(self) -> bool:
        return self.state in self.ACTIVE

    @property
    def skipped(self) -> "models.QuerySet[Note]":
        return self.notes.exclude(subject="").order_by("pk")

    @property
    def warnings(self) -> "models.QuerySet[Note]":
        return self.notes.filter(subject="").order_by("pk")

    @property
    def rate(self) -> float | None:
        """Units a second."""
        if not self.done or self.counting_since is None:
            return None
        seconds = ((self.finished or timezone.now()) - self.counting_since).total_seconds()
        return self.done / seconds if seconds > 0 else None

    @property
    def time_left(self) -> timedelta | None:
        rate = self.rate
        if rate is None or not self.is_active or self.problem or self.done >= self.total:
            return None
        return timedelta(seconds=round((self.total - self.done) / rate))


class Note(models.Model):
    """A skipped item with its cause or, without a subject, a warning."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="notes")
    subject = models.TextField(blank=True)
    message = models.TextField()
    digest = models.CharField(max_length=64, help_text="Keeps a resumed job from repeating it.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["job", "digest"], name="note_once")]

    def __str__(self) -> str:
        return f"{self.subject}: {self.message}" if self.subject else self.message

    @classmethod
    def about(cls, job_id: int, subject: str, message: str) -> Self:
        subject, message = printable(subject), printable(message)
        digest = hashlib.sha256(f"{subject}\0{message}".encode()).hexdigest()
        return cls(job_id=job_id, subject=subject, message=message, digest=digest)


class Worker(models.Model):
    """A process that works on batches. It is alive for as long as it holds its lock."""

    class Role(models.TextChoices):
        CELERY = "celery", "Celery worker"
        LOCAL = "local", "Web server"
        COMMAND = "command", "Command"

    token = models.CharField(max_length=32, primary_key=True)
    role = models.CharField(max_length=20, choices=Role)
    host = models.CharField(max_length=255)
    pid = models.PositiveIntegerField()
    slots = models.PositiveIntegerField()
    started = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.get_role_display()} on {self.host}, process {self.pid}"


class Batch(models.Model):
    """A step of a job that is still to do. It is deleted together with storing its results."""

    class Step(models.TextChoices):
        PLAN = "plan"
        ITEMS = "items"
        FINISH = "finish"

    LOW_PRIORITY = 2**40  # The first position of a low-priority job.

    job = models.ForeignKey(Job, models.CASCADE, related_name="batches")
    step = models.CharField(max_length=20, choices=Step)
    # Lowest first, across jobs, so that a small job does not wait for a large one.
    position = models.PositiveBigIntegerField(default=0)
    items_json = models.TextField(default="[]")
    # Deleting a dead worker's row is what frees its batches.
    worker = models.ForeignKey(Worker, models.SET_NULL, null=True, blank=True)
    attempt = models.PositiveIntegerField(default=0)
    crashes = models.JSONField(default=list, help_text="Each has an item's position and a cause.")
    sent = models.DateTimeField(null=True, blank=True, help_text="When the broker was last told.")

    class Meta:
        verbose_name_plural = "batches"
        indexes = [models.Index(fields=["position", "id"], name="batch_order")]

    def __str__(self) -> str:
        return f"{self.step} {self.position} of job {self.job_id}"
