import sqlite3
import uuid
from datetime import date

import pytest
from django.db import connection, models, transaction
from django.test.utils import isolate_apps

from sparsesearch import Filter
from sparsesearch.django import collections, indexes
from sparsesearch.django.errors import IndexUnavailableError
from sparsesearch.django.model_collection import ModelCollection
from sparsesearch.django.models import Refusal, Worker
from sparsesearch.django.workers.registry import Presence

pytestmark = pytest.mark.django_db(transaction=True)

RIGHT, UP = [1, 0], [0, 1]


@pytest.fixture
def embedded():
    """The titles whose vectors were made."""
    return []


@pytest.fixture
def product(monkeypatch, embedded):
    monkeypatch.setattr(collections, "_collections", {})
    with isolate_apps("sparsesearch.django"):

        class Product(models.Model):
            title = models.TextField()
            kind = models.TextField(default="shoe")
            price = models.DecimalField(max_digits=6, decimal_places=2, null=True)
            added = models.DateField(default=date(2020, 1, 1))
            listed = models.BooleanField(default=True)
            stored = models.JSONField(null=True)

            index = ModelCollection(
                dim=2,
                vector="embedding",
                text=["title", "kind"],
                tags="kind",
                ordinal="added",
                numbers=["price"],
                condition=models.Q(listed=True),
            )

            class Meta:
                app_label = "sparsesearch"

            def __str__(self):
                return self.title

            def embedding(self):
                embedded.append(self.title)
                if self.stored == "outage":
                    raise ConnectionError
                return self.stored

        with connection.schema_editor() as editor:
            editor.create_model(Product)
        yield Product
        with connection.schema_editor() as editor:
            editor.delete_model(Product)


def titles(rows):
    return [row.title for row in rows]


def test_saves_and_deletes_are_searchable_at_once_without_a_worker(product):
    assert not product.index.search(RIGHT).exists()
    far = product.objects.create(title="far", stored=UP)
    near = product.objects.create(title="near", stored=[1, 1])
    found = product.index.search(RIGHT)
    assert titles(found) == ["near", "far"]
    assert [row.search_score for row in found] == pytest.approx([0.5**0.5, 0])
    far.stored = RIGHT
    far.save()
    assert titles(product.index.search(RIGHT)) == ["far", "near"]
    near.delete()
    far.listed = False
    far.save()
    assert len(product.index.index) == 0


@pytest.mark.parametrize(
    ("field", "key"),
    [
        (models.IntegerField, int),
        (models.UUIDField, lambda number: uuid.UUID(int=number)),
        (models.TextField, "it's 100%s ? {}".format),
    ],
    ids=["integer", "uuid", "text"],
)
def test_more_hits_than_sqlite_allows_parameters(monkeypatch, request, field, key):
    monkeypatch.setattr(collections, "_collections", {})
    with isolate_apps("sparsesearch.django"):

        class Point(models.Model):  # noqa: DJ008
            id = field(primary_key=True)
            height = models.IntegerField()
            index = ModelCollection(dim=2, vector=lambda row: [50, row.height])

            class Meta:
                app_label = "sparsesearch"

    with connection.schema_editor() as editor:
        editor.create_model(Point)

    def drop():
        connection.close()  # The next connection has the usual limit.
        with connection.schema_editor() as editor:
            editor.delete_model(Point)

    request.addfinalizer(drop)
    Point.objects.bulk_create(Point(key(100 - height), height) for height in range(100))
    found = Point.index.search(RIGHT, 100)
    if connection.vendor == "sqlite":
        connection.connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 50)
    assert [row.pk for row in found] == [key(100 - height) for height in range(100)]
    assert found[50].search_score == pytest.approx(0.5**0.5)


def test_results_are_a_queryset_in_the_order_of_the_hits(product):
    product.objects.create(title="Running cap", kind="hat", price="15.10", stored=UP)
    product.objects.create(title="Boots", price=140, stored=RIGHT, added=date(2024, 1, 1))
    product.objects.create(title="Red running shoes", price=59, stored=[3, 1])
    both = product.index.hybrid_search(RIGHT, "red runs")
    assert titles(both) == ["Red running shoes", "Running cap", "Boots"]
    assert list(both.filter(kind="shoe").values_list("price", flat=True)[1:]) == [140]
    assert titles(product.index.text_search("hats")) == ["Running cap"]
    for where, title in [
        (Filter(ranges={"price": (None, 15.1)}), "Running cap"),
        (Filter(tags=["shoe"], low=date(2023, 1, 1)), "Boots"),
        (Filter(ids=product.objects.filter(price=140).values_list("pk", flat=True)), "Boots"),
    ]:
        assert titles(product.index.search(RIGHT, where=where)) == [title]


def test_a_rolled_back_save_never_reaches_the_index(product):
    with transaction.atomic():
        product.objects.create(title="undone", stored=UP)
        transaction.set_rollback(True)
    product.objects.create(title="kept", stored=UP)
    assert product.index.index.find("undone") == []
    assert len(product.index.index) == 1


def test_saving_through_a_proxy_counts(product):
    class Offer(product):
        class Meta:
            app_label = "sparsesearch"
            proxy = True

    product.objects.create(title="first", stored=UP)
    Offer.objects.create(title="offer", stored=RIGHT)
    assert titles(product.index.search(RIGHT, 1)) == ["offer"]


def test_catching_up_indexes_only_what_bulk_changes_touched(product, embedded):
    product.objects.bulk_create(product(title=name, stored=UP) for name in ("same", "old", "gone"))
    assert len(product.index.search(UP)) == 3  # the first search builds the index
    product.objects.filter(title="old").update(title="renamed")
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM sparsesearch_product WHERE title = 'gone'")
    product.objects.bulk_create([product(title="new", stored=RIGHT)])
    embedded.clear()

    product.index.catch_up()

    assert sorted(embedded) == ["new", "renamed"]
    assert sorted(titles(product.index.text_search("same renamed new"))) == [
        "new",
        "renamed",
        "same",
    ]
    assert len(product.index.index) == 3


def test_a_workers_check_queues_bulk_changes_instead_of_finding_damage(product):
    product.objects.create(title="first", stored=UP)
    product.objects.bulk_create([product(title="bulk", stored=RIGHT)])
    assert indexes.inspect(product.index.name, thorough=True) == ""
    indexes.sync(product.index.name)
    assert titles(product.index.search(RIGHT, 1)) == ["bulk"]


def test_a_running_worker_is_left_to_do_the_work(product):
    with Presence(Worker.Role.values[0], 1):
        product.objects.create(title="queued", stored=UP)
        with pytest.raises(IndexUnavailableError):
            product.index.search(UP)
    assert titles(product.index.search(UP)) == ["queued"]


def test_a_bad_row_is_named_and_stops_no_other(product):
    with transaction.atomic():
        for title, stored in [("none", None), ("long", [1, 2, 3]), ("good", UP)]:
            product.objects.create(title=title, stored=stored)
    product.objects.create(title="zero", stored=[0, 0])
    assert titles(product.index.search(UP)) == ["good"]
    assert dict(Refusal.objects.values_list("name", "cause")) == {
        "none": "It has no vector.",
        "long": "Expected vectors of dimension 2, but got 3.",
        "zero": "The vector is all zeros, so it has no direction.",
    }
    assert indexes.inspect(product.index.name, thorough=True) == ""


def test_an_outage_keeps_the_save_and_its_queued_change(product):
    product.objects.create(title="first", stored=UP)
    product.objects.create(title="late", stored="outage")
    assert not Refusal.objects.exists()
    product.objects.filter(title="late").update(stored=RIGHT)
    product.objects.create(title="next", stored=UP)
    assert titles(product.index.search(RIGHT, 1)) == ["late"]
