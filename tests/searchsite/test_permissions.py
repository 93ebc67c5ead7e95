"""Staff act only within their permissions, on every route there is."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from sparsesearch.django.jobs import start_job
from tests.searchsite.test_private_mode import every_address
from tests.support.api import picture

pytestmark = pytest.mark.django_db

# What any login may change.
OWN_TABLES = ("access_ratewindow", "django_session", "imagesearch_board", "imagesearch_queryupload")


@pytest.mark.parametrize("is_staff", [False, True])
def test_a_user_without_permissions_changes_nothing_but_their_own(
    client, django_user_model, pictures, short_dow, settings, tmp_path, is_staff
):
    settings.SPARSESEARCH_LIBRARY_ROOTS = [tmp_path]
    settings.SPARSESEARCH_UPLOAD_RATE = settings.SPARSESEARCH_LOGIN_RATE = 10**6
    client.force_login(django_user_model.objects.create_user("clerk", is_staff=is_staff))
    image, job = pictures["red"], start_job("sync", {"collection": "images"})
    addresses = {*every_address(image), "/admin/sparsesearch/generation/images/reindex/"}
    addresses |= {f"{job.get_absolute_url()}{action}/" for action in ("cancel", "retry")}
    assert {"/add/", "/add/remove-demo/", "/admin/imagesearch/source/add/"} < addresses
    client.get("/days/")  # Its first visit stores the bundled series.

    # The duplicates page starts the job that works out what it shows.
    for address in sorted(addresses - {"/logout/", "/admin/logout/", "/duplicates/"}):
        form = {"folder": tmp_path, "pictures": picture("teal"), "post": "yes", "ids": image.pk}
        with CaptureQueriesContext(connection) as queries:
            assert client.post(address, form).status_code < 500, address
        writes = [
            query["sql"]
            for query in queries
            if query["sql"].startswith(("INSERT", "UPDATE", "DELETE"))
            and not any(table in query["sql"][:60] for table in OWN_TABLES)
        ]
        assert writes == [], address
