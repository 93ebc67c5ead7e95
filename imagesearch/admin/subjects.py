"""The page that turns matching by subject on, and shows how far it has got."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from imagesearch import matching
from imagesearch.admin.base import render
from imagesearch.matching.subject import SubjectWay, model
from imagesearch.matching.subject.enabling import EnableSubjectsJob
from imagesearch.models import Image
from sparsesearch.django.jobs import start_job


def subjects_view(model_admin: "admin.ModelAdmin[Any]", request: HttpRequest) -> HttpResponse:
    if not request.user.has_perm(EnableSubjectsJob.permission):
        raise PermissionDenied
    if request.method == "POST" and model.is_installed():
        job = start_job(EnableSubjectsJob.name, EnableSubjectsJob.arguments)
        return redirect("admin:sparsesearch_job_change", job.pk)
    way, total = matching.get_way(SubjectWay.name), Image.objects.count()
    return render(
        model_admin,
        request,
        "subjects.html",
        title="Matching by subject",
        installed=model.is_installed(),
        enabled=way.is_enabled(),
        downloads=model.downloads(),
        job=matching.running_backfill(way),
        total=total,
        ready=total - matching.pictures_waiting(way),
    )
