from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.contrib.auth.models import Permission
from django.db import connection
from PIL import ImageOps

from imagesearch.duplicates import decisions
from imagesearch.library.deleting import delete_images
from imagesearch.models.duplicates import Dismissal, DismissedPicture, DuplicateGroup, HiddenCopy
from tests.imagesearch.boards.support import csv_rows
from tests.imagesearch.duplicates.support import find, halved, paths, photo, searchable
from tests.support.api import bearer, error_of, new_key

ALL = ["a.jpg", "b.jpg", "small.jpg"]


@pytest.fixture
def ids(library):
    """Two identical files and a smaller copy, in one group."""
    for name, content in zip(ALL, [photo(0), photo(0), photo(0, halved)], strict=True):
        library.put(name, content)
    assert find(library) == [ALL]
    return library.ids()


def test_hidden_copies_leave_the_results_until_they_are_shown_again(
    library, ids, decide, admin_client
):
    page = decide(hide="", keep=ids["small.jpg"])

    assert "Hid 2 copies" in page
    assert "Nothing left to review" in page
    assert searchable() == ["small.jpg"]
    listed = admin_client.get("/api/v1/images/search?text=library").json()["results"]
    assert [result["name"] for result in listed] == ["small.jpg"]
    rows = csv_rows(admin_client.get("/duplicates.csv").content)
    assert [(row["name"], row["keep"], row["hidden"]) for row in rows] == [
        ("small.jpg", "yes", "no"),
        ("a.jpg", "no", "yes"),
        ("b.jpg", "no", "yes"),
    ]
    assert "Show the copies again" in admin_client.get("/duplicates/?show=hidden").text
    assert all((library / name).exists() for name in ALL)

    decide(unhide="")
    assert searchable() == ALL


@pytest.mark.parametrize("event", ["keeper deleted", "keeper changed", "copy changed"])
def test_a_copy_is_hidden_only_while_it_has_its_keeper(library, ids, decide, event):
    decide(hide="", keep=ids["a.jpg"])
    assert searchable() == ["a.jpg"]

    if event == "keeper deleted":
        assert delete_images([ids["a.jpg"]]) == 1
    else:
        library.put("a.jpg" if event == "keeper changed" else "b.jpg", photo(1))
        library.command("add_images", library.root)

    expected = {"keeper deleted": ALL[1:], "keeper changed": ALL, "copy changed": ALL[:2]}
    assert searchable() == expected[event]


def test_copies_that_met_only_their_keeper_stay_a_group_without_it(library, ids, decide):
    decide(hide="", keep=ids["small.jpg"])
    assert searchable() == ["small.jpg"]
    library.put("grey.jpg", photo(0, ImageOps.grayscale))
    assert find(library) == [["grey.jpg", "small.jpg", "a.jpg", "b.jpg"]]

    (library / "small.jpg").unlink()

    assert find(library) == [["a.jpg", "b.jpg", "grey.jpg"]]


def test_a_new_copy_reopens_a_resolved_group(library, ids, decide):
    old = DuplicateGroup.objects.get().pk
    decide(hide="", keep=ids["a.jpg"])
    library.put("new.jpg", photo(0))

    assert find(library) == [["a.jpg", "new.jpg", "b.jpg", "small.jpg"]]
    assert not DuplicateGroup.objects.get().resolved
    assert "has changed since the page was loaded" in decide(old, hide="", keep=ids["a.jpg"])
    assert searchable() == ["a.jpg", "new.jpg"]


def test_not_duplicates_is_remembered_and_can_be_undone(library, ids, decide, admin_client):
    decide(hide="", keep=ids["a.jpg"])
    decide(dismiss="")
    assert paths() == []
    assert searchable() == ALL

    library.put("other.jpg", photo(1))
    (library / "small.jpg").rename(library / "renamed.jpg")
    assert find(library) == []
    library.put("new.jpg", photo(0))
    assert find(library) == [["a.jpg", "new.jpg"]]

    assert "renamed.jpg" in admin_client.get("/duplicates/?show=dismissed").text
    admin_client.post(f"/duplicates/dismissed/{Dismissal.objects.get().pk}/undo/")
    assert paths() == [["a.jpg", "b.jpg", "new.jpg", "renamed.jpg"]]


@pytest.mark.parametrize("odd", ["b.jpg", "small.jpg"])
def test_one_picture_can_be_taken_out_of_a_group(library, ids, decide, odd):
    decide(dismiss=ids[odd])
    library.put("other.jpg", photo(1))

    assert paths() == find(library) == [[name for name in ALL if name != odd]]


def test_a_bad_or_outdated_decision_changes_nothing(library, ids, decide):
    assert "not in this group" in decide(hide="", keep=10**9)
    assert "Select at least one" in decide(hide="")
    assert "Choose what to do" in decide()
    assert "has changed" in decide(10**30, dismiss="")
    library.put("b.jpg", photo(1))
    library.scan()
    assert "has changed" in decide(hide="", keep=ids["a.jpg"])
    assert not HiddenCopy.objects.exists()


def test_only_staff_and_keys_see_duplicates(library, ids, client, admin_client, django_user_model):
    group = DuplicateGroup.objects.get().pk
    reads = ["/duplicates/", "/duplicates.csv", "/duplicates/jobs/1/"]
    writes = ["/duplicates/", f"/duplicates/{group}/", "/duplicates/dismissed/1/undo/"]
    for status in (302, 403):
        assert {client.get(url).status_code for url in reads} == {status}
        assert {client.post(url, {"dismiss": ""}).status_code for url in writes} == {status}
        error_of(client.get("/api/v1/duplicates"), 401)
        client.force_login(django_user_model.objects.get_or_create(username="member")[0])
    assert paths() == [ALL]

    answer = client.get("/api/v1/duplicates", headers=bearer(new_key())).json()
    limited = client.get("/api/v1/duplicates", headers=bearer(new_key("read", read_only=True)))

    assert answer == admin_client.get("/api/v1/duplicates").json()
    assert (answer["up_to_date"], answer["has_more"]) == (True, False)
    assert answer["groups"][0]["images"][0]["full_path"] == str(library / "a.jpg")
    assert limited.json()["groups"][0]["images"][0]["path"] == "a.jpg"
    assert str(library.root) not in limited.text
    assert admin_client.get("/api/v1/duplicates?offset=1").json()["groups"] == []


def test_deciding_takes_a_permission(ids, client, django_user_model):
    user = django_user_model.objects.create_user("helper", is_staff=True)
    client.force_login(user)
    address = f"/duplicates/{DuplicateGroup.objects.get().pk}/"

    page = client.get("/duplicates/").text
    assert "small.jpg" in page
    assert 'name="dismiss"' not in page
    for url in (address, "/duplicates/dismissed/1/undo/"):
        refusal = client.post(url, {"dismiss": ""})
        assert (refusal.status_code, "Can change image" in refusal.text) == (403, True)
    assert paths() == [ALL]

    user.user_permissions.add(Permission.objects.get(codename="change_image"))
    assert 'name="dismiss"' in client.get("/duplicates/").text
    client.post(address, {"dismiss": ""})
    assert paths() == []


def test_the_api_starts_the_job_when_first_asked(library, admin_client):
    library.put("a.jpg", photo(0))
    library.scan()

    first, second = (admin_client.get("/api/v1/duplicates").json() for _ in range(2))

    assert first == second
    assert not first["up_to_date"]
    progress = admin_client.get(f"/duplicates/jobs/{first['job']}/").json()
    assert progress["active"]


def test_a_large_group_shows_a_few_and_is_hidden_whole(
    library, decide, admin_client, django_assert_max_num_queries
):
    for number in range(30):
        library.put(f"{number}.jpg", photo(0, halved))
    find(library)

    assert "And 18 more" in admin_client.get("/duplicates/").text
    assert "Hid 29 copies" in decide(hide="", keep=library.ids()["7.jpg"])
    assert searchable() == ["7.jpg"]
    with django_assert_max_num_queries(25):  # Fewer than it has pictures.
        decisions.show_copies(DuplicateGroup.objects.get().pk)
    assert len(searchable()) == 30


@pytest.mark.parametrize("only", [None, "small.jpg"])
def test_the_migration_gives_a_dismissal_what_a_new_one_stores(ids, only):
    decisions.dismiss(DuplicateGroup.objects.get().pk, ids.get(only))
    stored = DismissedPicture.objects.order_by("pk")
    expected = list(stored.values_list("pixel_key", "dismissal__is_of_one"))
    assert all(key and is_of_one == bool(only) for key, is_of_one in expected)
    stored.update(pixel_key="")
    Dismissal.objects.update(is_of_one=False)
    migration = import_module("imagesearch.migrations.0016_decisions_by_pixels")

    migration.fill(apps, SimpleNamespace(connection=connection))

    assert list(stored.values_list("pixel_key", "dismissal__is_of_one")) == expected
