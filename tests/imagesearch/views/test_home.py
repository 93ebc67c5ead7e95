import re

import pytest

from imagesearch.models import Image, Source
from imagesearch.models.matching import Descriptor
from tests.imagesearch.views.support import add_shades, link

pytestmark = pytest.mark.django_db


def wall(response):
    return [int(key) for key in re.findall(r'href="/search/\?image=(\d+)"', response.text)]


def test_the_wall_is_shuffled_and_a_shuffle_can_be_returned_to(client):
    add_shades(70)
    first = client.get("/")
    shuffle = link(first, "Shuffle")
    assert len(set(wall(first))) == 60
    assert wall(client.get(shuffle)) == wall(client.get(shuffle)) != wall(first)


def test_the_wall_is_full_despite_a_gap_in_the_keys(client, django_assert_max_num_queries):
    last = add_shades(70)["Shade 69"]
    Descriptor.objects.filter(image=last).delete()
    Image.objects.filter(pk=last.pk).update(id=10**12)
    with django_assert_max_num_queries(5):
        assert len(set(wall(client.get("/")))) == 60


def test_every_thumbnail_says_what_it_shows(client, gallery):
    assert 'alt="Blue door. Main colour: blue."' in client.get("/").text


def test_an_owner_with_only_the_demo_is_invited_to_add_pictures(client, admin_client, gallery):
    assert "Add your pictures" not in admin_client.get("/").text
    Source.objects.update(kind=Source.Kind.DEMO)
    assert link(admin_client.get("/"), "Add your pictures") == "/add/"
    assert "Add your pictures" not in client.get("/").text
