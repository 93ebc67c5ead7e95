import shutil

import pytest
from django.contrib.auth.models import Permission
from django.test import Client
from django.urls import reverse

from sparsesearch import compiled
from sparsesearch.django import indexes, jobs
from sparsesearch.django.models import Generation, Job, Worker
from sparsesearch.django.workers.pool import run_job
from sparsesearch.django.workers.registry import Presence
from tests.sparsesearch.django.things import NAME, add, names

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("things")]


def url(name, *arguments):
    return reverse(f"admin:sparsesearch_{name}", args=arguments)


def allow(user, *permissions):
    user.user_permissions.set(Permission.objects.filter(codename__in=permissions))


@pytest.fixture
def staff(django_user_model):
    user = django_user_model.objects.create_user("staff", is_staff=True)
    allow(user, "change_job", "change_generation")
    return user


@pytest.fixture
def client(client, staff):
    client.force_login(staff)
    return client


@pytest.fixture
def job():
    return jobs.start_job("add_things", {"names": ["a"]})


def actions(job):
    return [url("job_cancel", job.pk), url("job_retry", job.pk), url("reindex", NAME)]


def assert_nothing_happened(job):
    assert list(Job.objects.values_list("pk", "state")) == [(job.pk, "queued")]


@pytest.mark.parametrize("logged_in", [False, True])
def test_only_staff_get_in(django_user_model, job, logged_in):
    visitor = Client()
    if logged_in:
        visitor.force_login(django_user_model.objects.create_user("reader"))
    pages = [url("job_changelist"), url("generation_changelist"), job.get_absolute_url()]
    for address in [*pages, *actions(job)]:
        for response in (visitor.get(address), visitor.post(address)):
            assert response.url.startswith(reverse("admin:login"))
    assert_nothing_happened(job)


def test_staff_without_permissions_can_look_but_not_act(client, staff, job):
    allow(staff)
    pages = [reverse("admin:index"), url("generation_changelist"), job.get_absolute_url()]
    for page in map(client.get, pages):
        assert page.status_code == 200
        assert not any(address in page.text for address in actions(job))
    assert [client.post(address).status_code for address in actions(job)] == [403] * 3
    assert_nothing_happened(job)


def test_running_a_reindex_again_takes_the_permission_to_reindex(client, staff):
    client.post(url("reindex", NAME))
    reindex = Job.objects.get()
    allow(staff, "change_job")
    assert "Cancelled" in client.post(url("job_cancel", reindex.pk), follow=True).text
    assert client.post(url("job_retry", reindex.pk)).status_code == 403
    assert Job.objects.count() == 1


@pytest.mark.parametrize("instructions", [None, "AVX2"])
def test_the_status_page_says_when_the_c_loops_are_missing(client, monkeypatch, instructions):
    monkeypatch.setattr(compiled, "instruction_set", lambda: instructions)
    page = client.get(url("generation_changelist")).text
    assert ("C loops are not in use" in page) == (instructions is None)
    assert ("AVX2" in page) == bool(instructions)


def test_changes_need_a_post_with_a_csrf_token(staff, job):
    strict = Client(enforce_csrf_checks=True)
    strict.force_login(staff)
    assert [strict.get(address).status_code for address in actions(job)] == [405, 405, 200]
    assert [strict.post(address).status_code for address in actions(job)] == [403] * 3
    assert_nothing_happened(job)


def test_a_second_click_joins_the_running_reindex(client):
    first, second = (client.post(url("reindex", NAME), {"size": "8"}) for _ in range(2))
    assert first.url == second.url == Job.objects.get().get_absolute_url()
    assert Job.objects.get().arguments["parameters"]["options"] == {"size": 8}


def test_other_settings_do_not_queue_a_reindex_that_would_undo_the_running_one(client):
    client.post(url("reindex", NAME), {"size": "8"})
    assert "other settings is under way" in client.post(url("reindex", NAME), follow=True).text
    assert Job.objects.count() == 1


def test_a_bad_value_is_explained_and_starts_nothing(client):
    assert "at least the dimension" in client.post(url("reindex", NAME), {"m": "4"}).text
    assert not Job.objects.exists()


def test_unknown_jobs_and_collections_are_not_found(client):
    for address in (url("reindex", "nope"), url("job_change", 999), url("job_change", 10**30)):
        assert client.get(address).status_code == 404


def test_a_job_page_says_when_no_worker_runs(client, job):
    assert "No worker is running" in client.get(job.get_absolute_url()).text
    with Presence(Worker.Role.LOCAL, 1):
        assert "No worker" not in client.get(job.get_absolute_url()).text


def test_a_job_page_lists_skipped_items_and_warnings_as_text(client):
    job = run_job("add_things", {"names": ["bad:<b>", *names(120, "bad:")], "warn": "<i>Hm"})
    page = client.get(job.get_absolute_url()).text
    assert "<td>bad:&lt;b&gt;</td><td>It is no good</td>" in page
    assert "&lt;i&gt;Hm" in page
    assert "bad:119" not in page
    assert "bad:119" in client.get(job.get_absolute_url(), {"page": 2}).text
    assert ">121<" in client.get(url("job_changelist")).text


def test_a_job_can_be_cancelled_and_run_again(client, job):
    assert "Cancelled" in client.post(url("job_cancel", job.pk), follow=True).text
    again = client.post(url("job_retry", job.pk))
    assert again.url == Job.objects.get(state="queued", retrying=True).get_absolute_url()


def test_the_status_page_says_whether_index_and_database_agree(client, data_dir):
    def page():
        return client.get(url("generation_changelist")).text

    assert "Nothing to index yet" in page()
    [first, *_] = add(*names(3))
    assert "not been built yet" in page()
    indexes.sync(NAME)
    assert "Index and database agree" in page()
    assert "m = 512, r = 0.25" in page()
    first.delete()
    assert "Index and database disagree" in page()
    add("late")
    assert "Changes waiting to be indexed: 1." in page()
    shutil.rmtree(data_dir / "indexes")
    assert "The index is damaged. There is no index in" in page()


def test_the_status_page_shows_the_last_measured_recall(client):
    indexes.sync(NAME)
    measured = {"recall": 0.9934, "k": 10, "queries": 200, "median_ms": 1, "at": "2026-01-02T03"}
    Generation.objects.update(measured_recall=measured)
    assert "0.993 of the true top 10" in client.get(url("generation_changelist")).text


def test_the_front_page_leads_to_reindexing_and_to_jobs(client, job):
    page = client.get(reverse("admin:index")).text
    assert f'href="{url("reindex", NAME)}"' in page
    assert f'href="{job.get_absolute_url()}"' in page
