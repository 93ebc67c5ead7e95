import hashlib
import secrets

from django.db import models
from django.utils import timezone

SECRET_PREFIX = "ss1_"
SHOWN_CHARACTERS = 10


def digest_of(secret: str) -> str:
    # A fast hash is enough: unlike a password, 256 random bits cannot be guessed.
    return hashlib.sha256(secret.encode()).hexdigest()


class ApiKey(models.Model):
    name = models.CharField(max_length=100, help_text="Who or what uses this key.")
    read_only = models.BooleanField(
        default=False, help_text="Can search a private site, but cannot change anything."
    )
    start = models.CharField("starts with", max_length=SHOWN_CHARACTERS, editable=False)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField("created", default=timezone.now, editable=False)
    used_at = models.DateTimeField("last used", null=True, editable=False)
    revoked_at = models.DateTimeField("revoked", null=True, editable=False)

    class Meta:
        verbose_name = "API key"
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["name"], condition=models.Q(revoked_at=None), name="one_live_key_a_name"
            )
        ]

    def __str__(self) -> str:
        return self.name

    def issue(self) -> None:
        """Save with a new `secret`, which this instance alone knows: only its hash is stored."""
        self.secret = SECRET_PREFIX + secrets.token_urlsafe(32)
        self.start = self.secret[:SHOWN_CHARACTERS]
        self.digest = digest_of(self.secret)
        self.save()


class RateWindow(models.Model):
    """One client's attempts at one action in the current minute."""

    key = models.CharField(max_length=100, primary_key=True)
    attempts = models.IntegerField(default=0)
    ends_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.key
