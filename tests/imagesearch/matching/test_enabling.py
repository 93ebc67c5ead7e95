"""Downloading, checking and turning on the two models."""

import itertools
import sys
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from django.contrib.auth.models import Permission
from django.core.management import CommandError
from django.urls import reverse
from huggingface_hub import close_session

from imagesearch import matching
from imagesearch.matching.description import DescriptionWay
from imagesearch.matching.pretrained import download, model
from imagesearch.matching.pretrained.enabling import EnableJob, forecast
from imagesearch.matching.subject import SubjectWay
from imagesearch.models import Image
from sparsesearch.django.indexes import live_index
from sparsesearch.django.jobs import start_job
from sparsesearch.django.kinds import Work
from sparsesearch.django.models import Job
from sparsesearch.django.workers.pool import run_job
from tests.imagesearch.matching.stand_ins import WEIGHTS, enable_subjects, run


@pytest.fixture(params=[SubjectWay, DescriptionWay])
def way(request, describer):
    return request.param()


def test_nothing_is_downloaded_until_asked_and_then_only_once(way, shapes, hub):
    matching.backfill.start_due_backfills()
    assert way.model.command in way.unavailable()
    assert not hub.downloads
    said = run(way.model.command)
    assert said.index("is a download of") < said.index("Preparing 4") < said.index("for 4 of 4")
    assert "download" not in run(way.model.command)
    assert hub.downloads == [0] * len(way.model.files)
    assert way.unavailable() == ""
    assert len(live_index(way.collection).index) == 4
    assert not way.model.workspace.exists()


def test_the_forecast_gives_the_size_and_the_times(db, monkeypatch):
    monkeypatch.setattr(matching.pretrained.enabling, "pictures_waiting", lambda way: 100_000)
    fetching, preparing = forecast(DescriptionWay(), processes=2)
    assert "1.5 GB from Hugging Face: about 4 minutes at 50 Mbit/s" in fetching
    assert "100,000 pictures takes about 2 hours" in preparing


def test_without_the_extra_one_line_says_how_to_get_it(way, monkeypatch):
    monkeypatch.setattr(model, "find_spec", lambda name: None)
    assert f"pip install '.[{way.model.extra}]'" in way.unavailable()
    with pytest.raises(CommandError, match="pip install"):
        run(way.model.command)


@pytest.mark.parametrize(
    ("content", "cause"), [(WEIGHTS.upper(), "SHA-256"), (None, "Could not")], ids=["wrong", "404"]
)
def test_a_bad_download_leaves_the_way_off(way, hub, settings, content, cause):
    hub.content = content
    with pytest.raises(CommandError, match=f"{cause}.*{way.model.setting}"):
        run(way.model.command)
    assert not way.is_enabled()
    assert not (settings.MEDIA_ROOT / "models").exists()
    hub.content = WEIGHTS
    assert "is on" in run(way.model.command)


@pytest.mark.parametrize(
    ("takes_ranges", "kept", "starts"),
    [(True, WEIGHTS[:700], [700]), (False, WEIGHTS[:700], [0]), (True, b"?" * 700, [700, 0])],
    ids=["resumes", "no ranges", "damaged part"],
)
def test_a_broken_download_resumes_or_starts_again(hub, takes_ranges, kept, starts):
    hub.breaks_at = 700
    with pytest.raises(CommandError, match="Could not download"):
        enable_subjects()
    (part,) = SubjectWay.model.workspace.iterdir()
    assert part.read_bytes() == WEIGHTS[:700]
    part.write_bytes(kept)
    hub.breaks_at, hub.takes_ranges, hub.downloads = None, takes_ranges, []
    assert "is on" in enable_subjects()
    assert hub.downloads == starts


def test_behind_a_socks_proxy_a_missing_package_is_named(hub, monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("all_proxy", f"socks5://127.0.0.1:{hub.server_port}")
    monkeypatch.setitem(sys.modules, "socksio", None)
    close_session()  # The next one reads the environment.
    with pytest.raises(CommandError, match=r"SOCKS proxy.*socksio"):
        enable_subjects()
    assert not hub.downloads


def test_a_download_reports_its_progress_and_the_time_left(hub, monkeypatch):
    monkeypatch.setattr(download, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    monkeypatch.setattr(download, "size_text", str)
    said = []
    SubjectWay.model.fetch(said.append)
    assert "Downloading the model: 400 of 1600, 12 s left" in said


def test_a_local_folder_is_checked_and_needs_no_network(way, shapes, hub, settings, tmp_path):
    setattr(settings, way.model.setting, tmp_path)
    for cause, content in [("cannot be read", b"another model"), ("SHA-256", WEIGHTS)]:
        with pytest.raises(CommandError, match=f"{cause}.*{way.model.setting}") as caught:
            run(way.model.command)
        assert str(tmp_path) not in str(caught.value)
        for file in way.model.files:
            (tmp_path / file.name).write_bytes(content)
    assert "for 4 of 4" in run(way.model.command)
    assert not hub.downloads
    assert len(list(tmp_path.iterdir())) == len(way.model.files)


def test_the_newest_pictures_are_prepared_first(shapes):
    way = SubjectWay()
    first, second, third, fourth = Image.objects.order_by("pk").values_list("pk", flat=True)
    Image.objects.filter(pk=first).update(taken_at=datetime(2024, 1, 1, tzinfo=UTC))
    Image.objects.filter(pk=third).update(taken_at=datetime(1999, 1, 1, tzinfo=UTC))
    job = EnableJob(way)
    planned = job.plan(Work(start_job(job.name, job.arguments)))
    assert list(planned) == [[first, third, fourth, second]]


def test_the_button_needs_the_permission_to_reindex(way, shapes, hub, client, django_user_model):
    user = django_user_model.objects.create(username="editor", is_staff=True)
    client.force_login(user)
    page = reverse(way.enable_url_name)
    assert client.post(page).status_code == 403
    user.user_permissions.add(Permission.objects.get(codename="change_generation"))
    assert "Preparing 4 pictures takes under a minute" in client.get(page).text
    assert not Job.objects.exists()
    response, job = client.post(page), Job.objects.get()
    assert response.url == reverse("admin:sparsesearch_job_change", args=[job.pk])
    assert not hub.downloads
    run_job(job.kind, job.arguments)
    assert "for 4 of 4 pictures" in client.get(page).text


def test_the_button_takes_over_from_a_job_that_a_damaged_model_paused(hub, admin_client):
    paused = start_job(matching.BackfillJob.name, {"way": "subject"})
    Job.objects.update(problem="The subject model cannot be read.")
    page = reverse(SubjectWay.enable_url_name)
    assert 'type="submit"' in admin_client.get(page).text.partition("cannot be read")[2]
    admin_client.post(page)
    assert matching.running_backfill(SubjectWay()).kind == "enable_subjects"
    assert Job.objects.get(pk=paused.pk).state == Job.State.CANCELLED
