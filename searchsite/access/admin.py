from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from searchsite.access.keys import NewKeyForm, revoke
from searchsite.access.models import ApiKey


@admin.register(ApiKey)
class ApiKeyAdmin(admin.ModelAdmin):  # type: ignore[type-arg]
    form = NewKeyForm
    list_display = ["name", "start", "is_live", "can_write", "created_at", "used_at"]
    list_display_links = None
    actions = ["revoke_keys"]

    @admin.display(boolean=True, description="live")
    def is_live(self, key: ApiKey) -> bool:
        return key.revoked_at is None

    @admin.display(description="may")
    def can_write(self, key: ApiKey) -> str:
        return "read" if key.read_only else "read and write"

    @admin.action(description="Revoke selected API keys", permissions=["delete"])
    def revoke_keys(self, request: HttpRequest, keys: QuerySet[ApiKey]) -> None:
        count = revoke(keys)
        self.message_user(request, f"Revoked {count} {'key' if count == 1 else 'keys'}.")

    def has_change_permission(self, request: HttpRequest, obj: ApiKey | None = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: ApiKey, form: Any, change: bool) -> None:
        obj.issue()

    def response_add(
        self, request: HttpRequest, obj: ApiKey, post_url_continue: str | None = None
    ) -> HttpResponse:
        # Shown in this response alone: a message would pass the secret through a cookie.
        context = {**self.admin_site.each_context(request), "title": "New API key", "key": obj}
        return TemplateResponse(request, "admin/access/apikey/issued.html", context)
