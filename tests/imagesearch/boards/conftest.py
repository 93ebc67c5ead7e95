import pytest


@pytest.fixture
def owner(django_user_model):
    return django_user_model.objects.create_user("owner")


@pytest.fixture
def member(client, owner):
    """A client that is logged in, but not as staff."""
    client.force_login(owner)
    return client
