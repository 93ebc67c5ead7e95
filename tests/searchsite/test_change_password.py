import pytest
from django.test import Client

OLD, NEW = "an old password", "violet harbour 7"


@pytest.fixture
def user(client, django_user_model):
    user = django_user_model.objects.create_user("member", password=OLD)
    client.force_login(user)
    return user


def change(client, old=OLD, new=NEW, again=None):
    data = {"old_password": old, "new_password1": new, "new_password2": again or new}
    return client.post("/password/", data, follow=True)


def test_any_login_changes_its_password_and_ends_its_other_sessions(client, user):
    elsewhere = Client()
    elsewhere.force_login(user)

    assert "Your password is changed" in change(client).text

    assert client.get("/password/").status_code == 200
    assert elsewhere.get("/password/").url == "/login/?next=/password/"
    assert Client().login(username="member", password=NEW)


@pytest.mark.parametrize(
    ("typed", "problem"),
    [
        ({"old": "wrong"}, "old password was entered incorrectly"),
        ({"new": "short"}, "too short"),
        ({"again": "something else"}, "didn’t match"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(client, user, typed, problem):
    assert problem in change(client, **typed).text
    assert Client().login(username="member", password=OLD)


def test_wrong_old_passwords_count_as_failed_logins(client, user, settings):
    settings.SPARSESEARCH_LOGIN_RATE = 2

    assert [change(client, old="wrong").status_code for _ in range(3)] == [200, 200, 429]
