import pytest

from sparsesearch.django.models import Job, Note
from sparsesearch.django.workers.pool import run_job
from tests.support.api import bearer, error_of, new_key

REINDEX = "/api/v1/collections/images/reindex"
JSON = "application/json"


def test_a_reindex_is_started_followed_and_takes_effect(keyed, pictures):
    started = keyed.post(REINDEX, {"m": 4096, "options": {"bins": 64}}, JSON)
    assert started.status_code == 202
    address = f"/api/v1/jobs/{started.json()['id']}"
    waiting = keyed.get(address).json()
    assert waiting["state"] == "queued"
    assert "No worker is running" in waiting["problem"]

    job = Job.objects.get()
    run_job(job.kind, job.arguments)

    done = keyed.get(address).json()
    assert (done["state"], done["counts"], done["problem"]) == ("done", {"indexed": 4}, "")
    states = {
        each["collection"]: each for each in keyed.get("/api/v1/collections").json()["results"]
    }
    images = states["images"]
    assert (images["state"], images["indexed"]) == ("ok", 4)
    assert (images["parameters"]["m"], images["parameters"]["options"]["bins"]) == (4096, 64)


def test_a_second_request_joins_the_first_job(keyed):
    without_body = keyed.generic("POST", REINDEX)
    with_empty_body = keyed.post(REINDEX, {}, JSON)

    assert without_body.json()["id"] == with_empty_body.json()["id"] == Job.objects.get().pk


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"preset": "best"}, "best is not one of"),
        ({"options": {"bins": 7}}, "7 is not one of"),
        ({"options": {"m": 7}}, "no option 'm'"),
        ({"bins": 64}, "bins: "),
        ({"m": 10**30}, "at most"),
        ({"r": -1}, "r "),
    ],
)
def test_unusable_parameters_start_nothing(keyed, body, cause):
    assert cause in error_of(keyed.post(REINDEX, body, JSON), 400)
    assert not Job.objects.exists()


def test_an_unknown_collection_or_job_is_not_found(keyed):
    assert "images" in error_of(keyed.post("/api/v1/collections/songs/reindex", {}, JSON), 404)
    assert "no job 7" in error_of(keyed.get("/api/v1/jobs/7"), 404)


def test_skipped_items_are_listed_with_their_causes(keyed):
    job_id = keyed.post(REINDEX, {}, JSON).json()["id"]
    Note.objects.bulk_create(Note.about(job_id, name, "it is empty") for name in ("a.jpg", "b.jpg"))

    page = keyed.get(f"/api/v1/jobs/{job_id}/notes", {"limit": 1}).json()

    assert [(n["subject"], n["message"]) for n in page["results"]] == [("a.jpg", "it is empty")]
    assert page["has_more"]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("/srv/Our clients/Acme: Permission denied.", "…/Acme: Permission denied."),
        ("/srv/Our clients/Acme: Input/output error.", "…/Acme: Input/output error."),
        ("No images were found in /srv/a: b/c.", "No images were found in …/c."),
        ("No such file: '/home/ann/x.jpg'", "No such file: '…/x.jpg'"),
        ("Scan “/pictures”", "Scan “…/pictures”"),
        ("trips/a.csv: http:// or https:// links", "trips/a.csv: http:// or https:// links"),
    ],
)
def test_a_read_only_key_sees_no_path_on_the_server(client, keyed, text, shown):
    job_id = keyed.post(REINDEX, {}, JSON).json()["id"]
    Job.objects.update(state="failed", title=text, problem=text)
    Note.about(job_id, text, text).save()

    for read_only, expected in ((True, shown), (False, text)):
        key = bearer(new_key(f"Reader {read_only}", read_only=read_only))
        job = client.get(f"/api/v1/jobs/{job_id}", headers=key).json()
        (note,) = client.get(f"/api/v1/jobs/{job_id}/notes", headers=key).json()["results"]
        assert {job["title"], job["problem"], note["subject"], note["message"]} == {expected}
