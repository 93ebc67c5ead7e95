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


def as_file(history, factors=1, decimals=2):
    closes = (history.closes * factors).round(decimals)
    rows = (f"{day},{close}" for day, close in zip(history.days, closes, strict=True))
    return "\n".join(["date,close", *rows]).encode()


def test_another_index_is_refused_unless_it_is_to_replace_the_closes(tmp_path):
    mine = random_walk(60)
    import_prices(as_file(mine), "a.csv", "Mine")
    # It follows the first closely, as the S&P 500 follows the Dow.
    drift = np.exp(np.cumsum(np.random.default_rng(1).normal(0, 0.002, 60)))
    (path := tmp_path / "b.csv").write_bytes(as_file(mine, 9 * drift))
    with pytest.raises(CommandError, match=r"disagrees with Mine on \d+ of the 60 .* --replace"):
        run("import_prices", path, "--series", "Mine")
    assert np.array_equal(get_series("Mine").history.closes, mine.closes.round(2))
    assert "60 changed" in run("import_prices", path, "--series", "Mine", "--replace")


@pytest.mark.parametrize(
    ("factors", "decimals"),
    [(1, 5), (1 / 4, 2), (1 / 70, 2), (np.repeat([1 / 28, 1 / 4, 1], 20), 4)],
    ids=["more decimals", "a split", "coarsely rounded", "two splits"],
)
def test_the_same_prices_adjusted_are_accepted(factors, decimals):
    import_prices(as_file(random_walk(60)), "a.csv", "Mine")
    assert import_prices(as_file(random_walk(60), factors, decimals), "b.csv", "Mine").changes


def test_a_dry_run_reports_and_saves_nothing(tmp_path, add_series):
    add_series("Mine", random_walk(60))
    (path := tmp_path / "b.csv").write_bytes(as_file(random_walk(70), 2))
    output = run("import_prices", path, "--series", "Mine", "--dry-run")
    assert "10 added, 60 changed" in output
    assert "nothing was saved" in output
    assert json.loads(run("import_prices", path, "--series", "New", "--dry-run", "--json"))["rows"]
    assert np.array_equal(get_series("Mine").history.closes, random_walk(60).closes)
    assert not Series.objects.filter(name="New").exists()
    assert not pending_changes("days").exists()


def test_the_admin_offers_replace_and_a_dry_run(admin_client):
    upload(admin_client, as_file(random_walk(60)))
    other = as_file(random_walk(60, seed=1))
    assert "use “Replace” to overwrite" in upload(admin_client, other)
    assert "nothing was saved" in upload(admin_client, other, replace="on", dry_run="on")
    assert "60 changed" in upload(admin_client, other, replace="on")


def test_an_option_that_is_still_ticked_after_a_dry_run_is_in_sight(admin_client):
    assert "<details" in upload(admin_client, FIRST, dry_run="on")
    assert "<details" not in upload(admin_client, FIRST, dry_run="on", replace="on")
