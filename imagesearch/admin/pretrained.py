"""The pages that turn a pretrained model on, and show how far it has got."""

from functools import partial
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path

from imagesearch import matching
from imagesearch.admin.base import render
from imagesearch.matching.description import DescriptionWay
from imagesearch.matching.pretrained.enabling import EnableJob, forecast
from imagesearch.matching.pretrained.way import ModelWay
from imagesearch.matching.subject import SubjectWay
from imagesearch.models import Image
from sparsesearch.django.jobs import start_job
from sparsesearch.django.workers.cpus import default_processes


def model_urls(model_admin: "admin.ModelAdmin[Any]") -> list[URLPattern]:
    return [
        path(
            f"{way.model.extra}/",
            model_admin.admin_site.admin_view(partial(_model_view, model_admin, way)),
            name=f"imagesearch_{way.model.extra}",
        )
        for way in (DescriptionWay(), SubjectWay())
    ]


def _model_view(
    model_admin: "admin.ModelAdmin[Any]", way: ModelWay, request: HttpRequest
) -> HttpResponse:
    enabling = EnableJob(way)
    if not request.user.has_perm(enabling.permission):
        raise PermissionDenied
    if request.method == "POST" and way.model.is_installed():
        enabling.clear_lane()
        job = start_job(enabling.name, enabling.arguments)
        return redirect("admin:sparsesearch_job_change", job.pk)
    total = Image.objects.count()
    return render(
        model_admin,
        request,
        "model.html",
        title=way.feature,
        way=way,
        # A server keeps one of its processes free for other jobs.
        forecast=forecast(way, max(1, default_processes() - 1)),
        job=matching.running_backfill(way),
        total=total,
        ready=total - matching.pictures_waiting(way),
    )
