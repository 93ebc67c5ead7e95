"""The sidecars as a ZIP, for staff."""

from django.contrib import messages
from django.contrib.admin.views.decorators import staff_member_required
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from imagesearch import sidecars
from imagesearch.boards.downloads import zip_response
from imagesearch.models import Image


@require_safe
@staff_member_required
def sidecars_zip(request: HttpRequest) -> HttpResponseBase:
    if not Image.with_missing.filter(edited=True).exists():
        messages.warning(request, "No picture has been edited yet, so there are no sidecars.")
        return redirect("admin:index")
    return zip_response(request, sidecars.stream_zip(), "sidecars")
