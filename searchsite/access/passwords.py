"""The page on which any login changes its own password."""

from typing import Any

from django.contrib.auth import views
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.views.decorators.cache import never_cache


@method_decorator(never_cache, name="dispatch")
class PasswordChangeView(views.PasswordChangeView):
    # The default name would also replace the admin's form.
    template_name = "registration/change_password.html"

    def get_success_url(self) -> str:
        return reverse("password_change") + "?done"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(done="done" in self.request.GET, **kwargs)
