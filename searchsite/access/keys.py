"""Issuing, recognising and revoking API keys."""

from datetime import timedelta

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from searchsite.access.models import ApiKey, digest_of

# Recording every use would turn each search into a database write.
USE_PRECISION = timedelta(minutes=1)


def live_keys() -> QuerySet[ApiKey]:
    return ApiKey.objects.filter(revoked_at=None)


def key_of(request: HttpRequest) -> ApiKey | None:
    """The live key in the request's `Authorization: Bearer` header, if there is one."""
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        return None
    key = live_keys().filter(digest=digest_of(secret.strip())).first()
    now = timezone.now()
    if key and (key.used_at is None or now - key.used_at > USE_PRECISION):
        ApiKey.objects.filter(pk=key.pk).update(used_at=now)
    return key


def revoke(keys: QuerySet[ApiKey]) -> int:
    return keys.filter(revoked_at=None).update(revoked_at=timezone.now())


class NewKeyForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = ApiKey
        fields = ["name", "read_only"]

    def clean_name(self) -> str:
        name: str = self.cleaned_data["name"]
        if not name.isprintable():
            raise forms.ValidationError("A key's name must be printable text.")
        if live_keys().filter(name=name).exists():
            raise forms.ValidationError(f"A key named {name!r} exists. Revoke it first.")
        return name
