import json
from io import StringIO

import numpy as np
import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from dowsearch.history import History
from dowsearch.importing import import_prices
from dowsearch.models import Series
from dowsearch.search import search_days
from dowsearch.series import get_series, import_history
from sparsesearch.django.indexes import live_index, sync
from sparsesearch.django.indexes.generations import pending_changes
from sparsesearch.errors import InvalidInputError
from tests.dowsearch.samples import DATA, plain_vectors, random_walk

pytestmark = pytest.mark.usefixtures("short_dow")
FIRST = b"date,close\n2020-02-13,10\n2020-02-14,11\n"
UPLOAD = "/admin/dowsearch/series/add/"


def run(*arguments):
    call_command(*arguments, stdout=(out := StringIO()), stderr=StringIO())
    return out.getvalue()


def upload(client, data, **fields):
    file = SimpleUploadedFile("p.csv", data)
    return client.post(UPLOAD, {"file": file, "series": "Mine", **fields}, follow=True).text


def test_every_sample_export_imports_exactly_as_the_clean_file():
    clean = History.from_clean_csv(DATA / "prices/clean.csv")
    files = list((DATA / "prices").iterdir())
    for path in files:
        report = json.loads(run("import_prices", path, "--series", path.stem, "--json"))
        summary = [report[key] for key in ("series", "rows", "first", "last")]
        assert summary == [path.stem, 42, "2020-02-10", "2020-04-08"]
        stored = get_series(path.stem).history
        assert np.array_equal(stored.days, clean.days)
        assert np.array_equal(stored.closes, clean.closes)
    assert len(files) == 8


def test_importing_again_updates_by_date_and_reports_what_changed():
    import_prices(FIRST + b"2020-02-18,12\n", "a.csv", "Société")
    report = import_prices(FIRST.replace(b"11", b"11.5") + b"2020-02-12,9", "b.csv", " SOCIÉTÉ ")
    assert get_series("société").history.closes.tolist() == [9, 10, 11.5, 12]
    assert report.lines() == [
        "Société: 1 added, 1 changed, 1 unchanged. "
        "It now runs from 2020-02-12 to 2020-02-18 (4 in all).",
        "Changed: 2020-02-14 from 11 to 11.5.",
    ]
    assert report.as_json()["changes"] == [{"date": "2020-02-14", "old": 11, "new": 11.5}]


def test_a_refused_file_changes_nothing(tmp_path):
    import_prices(FIRST, "a.csv", "Mine")
    (path := tmp_path / "b.csv").write_text("date,close\n2020-02-13,99\n2020-02-18,0\n")
    for name in ("Mine", "New"):
        with pytest.raises(CommandError, match=r"b\.csv: line 3"):
            run("import_prices", path, "--series", name)
    assert get_series("Mine").history.closes.tolist() == [10, 11]
    assert not Series.objects.filter(name="New").exists()


def test_a_leap_where_the_file_meets_the_series_is_pointed_out():
    import_prices(FIRST, "a.csv", "Mine")
    notes = import_prices(b"date,close\n2020-02-18,1100", "b.csv", "Mine").notes
    assert "on 2020-02-18. Check for a stock split" in notes[0]


def test_the_bundled_dow_can_be_extended_before_its_first_use():
    series = import_prices(b"date,close\n1916-01-03,98.81", "a.csv", "djia").series
    assert (series.name, series.first.year, series.last.year) == ("DJIA", 1913, 1916)


@pytest.mark.parametrize("name", [" ", "x" * 81, "a\x1b[2Jb", "\udcff"])
def test_an_unusable_series_name_is_refused(name):
    with pytest.raises(InvalidInputError, match="series name must be"):
        import_prices(FIRST, "a.csv", name)


def test_only_the_days_whose_vectors_changed_are_indexed_again(add_series):
    history = random_walk(300)
    add_series("walk", history)
    import_history("walk", history)
    assert not pending_changes("days").exists()
    import_history("walk", History(history.days[100:101], history.closes[100:101] * 1.1))
    assert (pending_changes("days").count(), pending_changes("lead-up").count()) == (12, 11)
    assert "still being indexed" in search_days(history.date(50), series="walk").notes[0]


def test_the_index_follows_days_put_in_between_and_a_deleted_series(add_series):
    history = random_walk(120)
    add_series("walk", History(history.days[::2], history.closes[::2]))
    series = add_series("walk", history)
    indexed = {
        name: vector
        for batch in live_index("days").index.batches()
        for name, vector in zip(batch.ids, batch.vectors, strict=True)
        if name.startswith(f"{series.pk}:")
    }
    vectors = [indexed[name] for name in sorted(indexed)]
    assert np.allclose(vectors, plain_vectors(history.closes)[6:-5], atol=1e-6)
    Series.objects.filter(name="walk").delete()
    sync("days")
    assert len(live_index("days").index) == get_series().rows - 11


def test_the_admin_uploads_a_file_and_names_the_field_that_settles_a_doubt(admin_client):
    doubtful = b"date,close\n01/02/2020,5\n"
    assert "use “Date order” dmy or mdy. Nothing was imported." in upload(admin_client, doubtful)
    assert "Mine: 1 added" in upload(admin_client, doubtful, date_order="dmy")
    series = get_series("Mine")
    assert series.first.month == 2
    assert "Update from a file" in admin_client.get(f"{UPLOAD[:-4]}{series.pk}/change/").text
    admin_client.post(f"{UPLOAD[:-4]}{series.pk}/delete/", {"post": "yes"})
    assert not Series.objects.filter(name="Mine").exists()


def test_adding_and_updating_each_need_their_own_permission(client, django_user_model):
    client.force_login(user := django_user_model.objects.create(username="u", is_staff=True))
    assert client.get(UPLOAD).status_code == 403
    user.user_permissions.add(Permission.objects.get(codename="add_series"))
    assert "You may not change a series." in upload(client, FIRST, series="djia")
    assert "Mine: 2 added" in upload(client, FIRST)
