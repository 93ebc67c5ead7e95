import pytest
from django.contrib.auth.models import Permission


@pytest.fixture
def editor(client, django_user_model):
    """A client whose login may change pictures, and is not staff."""
    user = django_user_model.objects.create_user("editor")
    user.user_permissions.add(Permission.objects.get(codename="change_image"))
    client.force_login(user)
    client.user = user
    return client
