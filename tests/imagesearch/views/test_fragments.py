import pytest
from django.template import Context, Template
from django.test.utils import override_script_prefix


def test_a_fragment_is_reused_for_the_same_values_and_sub_path():
    template = Template(
        "{% load fragments %}{% once a %}{{ a }}{{ b }}{% url 'home' %}{% endonce %}"
    )
    rendered = [template.render(Context({"a": a, "b": b})) for a, b in ("xy", "xz", "wz")]
    assert rendered == ["xy/", "xy/", "wz/"]
    with override_script_prefix("/pictures/"):
        assert template.render(Context({"a": "x", "b": "y"})) == "xy/pictures/"


@pytest.mark.django_db
def test_nothing_of_a_login_reaches_the_next_visitor(client, admin_client, gallery):
    url = f"/search/?image={gallery['Flag'].pk}"
    for _ in range(2):
        own, visitors = admin_client.get(url).text, client.get(url).text
        for private in ("Log out", "Admin", "Download ZIP"):
            assert private in own
            assert private not in visitors
