"""Whatever refuses a request, a page's script gets JSON with a message."""

import pytest

AS_SCRIPT = {"Accept": "application/json"}

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("path", ["/boards/1/note/", "/admin/imagesearch/image/add/"])
def test_a_script_is_told_of_a_logout_and_a_form_is_redirected(client, path):
    answer = client.post(path, headers=AS_SCRIPT)
    assert (answer.status_code, "logged out" in answer.json()["message"]) == (401, True)
    assert client.post(path).status_code == 302


def test_a_private_site_tells_a_script_of_a_logout(client, settings):
    settings.SPARSESEARCH_PRIVATE = True
    assert client.get("/search/", headers=AS_SCRIPT).status_code == 401


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/boards/1/note/", 404, "no such board"),
        ("/boards/add/", 400, "picture"),
        ("/nowhere/", 404, "no longer there"),
        ("/edits/1/undo/", 403, "may edit pictures"),
    ],
)
def test_each_refusal_names_its_cause(client, django_user_model, path, status, cause):
    client.force_login(django_user_model.objects.create_user("member"))
    answer = client.post(path, headers=AS_SCRIPT)
    assert (answer.status_code, cause in answer.json()["message"]) == (status, True)
    page = client.post(path, headers={"Accept": "text/html"})
    assert (page.status_code, page["Content-Type"]) == (status, "text/html; charset=utf-8")
