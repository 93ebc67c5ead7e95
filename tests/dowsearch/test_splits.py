"""An update that is on another scale than the stored closes."""

import json

import numpy as np
import pytest
from django.contrib.auth.models import Permission
from hypothesis import given
from hypothesis import strategies as st

from dowsearch.history import History
from dowsearch.importing import import_prices
from dowsearch.notable import notable_days
from dowsearch.search import search_days
from dowsearch.series import delete_days, get_series
from dowsearch.splits import rescaled, splits_after_import
from sparsesearch.django.indexes import sync
from sparsesearch.errors import InvalidInputError
from tests.dowsearch.samples import random_walk
from tests.dowsearch.test_importing import as_file, run, upload

WALK = random_walk(300)
SEAM = str(WALK.date(180))


def part(first, last, factor=1):
    return History(WALK.days[first:last], (WALK.closes[first:last] * factor).round(2))


def load(*arguments, **options):
    return import_prices(as_file(part(*arguments)), "p.csv", "Mine", **options)


@pytest.fixture
def split(short_dow):
    load(0, 200)
    return load(180, 300, 2 / 3)


@pytest.mark.parametrize(
    ("factor", "cause"),
    [
        (2 / 3, "a 3-for-2 split"),
        (1 / 4, "a 4-for-1 split"),
        (10, "a 1-for-10 reverse split"),
        (0.985, "a split or a dividend adjustment"),
    ],
)
def test_any_constant_factor_is_named(short_dow, factor, cause):
    load(0, 200)
    report = load(180, 300, factor)
    (note,) = report.notes
    assert f"change scale on {SEAM}" in note
    assert f"looks like {cause}" in note
    assert "--rescale" in note
    assert report.as_json()["splits"] == {SEAM: pytest.approx(factor, rel=1e-4)}


def test_no_match_outcome_or_notable_day_rests_on_the_seam(split, client):
    def search(day, mode):
        sync(mode)
        return search_days(WALK.date(day), series="Mine", mode=mode, k=500, allow_overlap=True)

    assert {m.position for m in search(50, "move").results} == {
        *range(6, 175),
        *range(186, 295),
    } - {50}
    lead_up = search(299, "lead-up")
    assert {m.position for m in lead_up.results} == {*range(10, 160), *range(190, 280)}
    assert lead_up.outcomes[0].all_days.count == 160 + 100
    for day in (175, 180, 185):
        with pytest.raises(InvalidInputError, match=f"change scale on {SEAM}.*3-for-2"):
            search(day, "move")
    notable = notable_days(get_series("Mine"))
    assert len(notable) == 3
    assert all(abs(day.change_percent) < 5 for day in notable)
    page = client.get("/days/", {"series": "Mine", "date": "Sep 2001"})
    assert page.status_code == 200
    assert f"date={SEAM}" not in page.text


@pytest.mark.parametrize("at_once", [True, False])
def test_rescaling_gives_the_adjusted_history(short_dow, tmp_path, at_once):
    load(0, 200)
    if not at_once:
        load(180, 300, 2 / 3)
    (path := tmp_path / "b.csv").write_bytes(as_file(part(180, 300, 2 / 3)))
    command = "import_prices", path, "--series", "Mine", "--rescale"
    assert f"multiplying those before {SEAM} by 0.666667" in run(*command, "--dry-run")
    assert get_series("Mine").history.closes[0] == part(0, 1).closes[0]
    assert json.loads(run(*command, "--json"))["notes"] == []
    assert json.loads(run(*command, "--json"))["rescaled"] == {}
    assert get_series("Mine").history.closes == pytest.approx(WALK.closes * 2 / 3, abs=0.005)
    found = search_days(WALK.date(180), series="Mine", mode="move")
    assert found.query.change_percent == pytest.approx(WALK.change_percent(180), abs=0.02)
    assert load(0, 300, 2 / 3).notes == []


def test_the_admin_offers_to_rescale(short_dow, admin_client):
    load(0, 200)
    page = upload(admin_client, as_file(part(180, 300, 2 / 3)))
    address = f"/admin/dowsearch/series/{get_series('Mine').pk}/rescale/"
    assert "again with “Rescale”" in page
    assert address in page
    assert "3-for-2 split" in admin_client.get(address).text
    for _ in range(2):
        assert address not in admin_client.post(address, follow=True).text
    assert get_series("Mine").history.closes == pytest.approx(WALK.closes * 2 / 3, abs=0.005)


@pytest.mark.parametrize("rows", [(0, 300), (0, 180)])
def test_a_file_with_the_older_closes_adjusted_takes_the_seam_away(split, rows):
    assert load(*rows, 2 / 3).notes == []


def test_rescaling_needs_the_permission_to_change(split, client, django_user_model):
    user = django_user_model.objects.create_user("reader", is_staff=True)
    user.user_permissions.add(Permission.objects.get(codename="view_series"))
    client.force_login(user)
    assert client.post(f"/admin/dowsearch/series/{split.series.pk}/rescale/").status_code == 403
    assert get_series("Mine").splits


def test_a_seam_outlives_the_deletion_of_its_day_but_not_of_all_before_it(split):
    series = delete_days(split.series, WALK.date(179), WALK.date(181)).series
    assert series.splits == {str(WALK.date(182)): pytest.approx(2 / 3)}
    assert delete_days(series, WALK.date(0), WALK.date(178)).series.splits == {}


def test_corrections_are_no_split(short_dow):
    in_pence = np.where((np.arange(200) >= 100) & (np.arange(200) < 110), 100, 1)
    import_prices(as_file(part(0, 200), in_pence), "p.csv", "Mine")
    assert load(100, 110).notes == []
    corrected = as_file(part(199, 300), np.r_[1.02, np.ones(100)])
    assert import_prices(corrected, "p.csv", "Mine").notes == []


FILES = st.tuples(st.integers(0, 290), st.integers(3, 150), st.sampled_from([1, 2 / 3, 1 / 4, 5]))


@given(st.lists(FILES, min_size=1, max_size=4))
def test_after_any_imports_rescaling_leaves_the_true_moves(files):
    whole, splits = part(0, 300), {}
    for first, length, factor in files:
        old, file = whole, part(first, first + length, factor)
        whole = old.updated(file)
        splits = splits_after_import(splits, old, file, whole)
    moves = np.diff(np.log(rescaled(whole, splits).closes))
    assert moves == pytest.approx(np.diff(np.log(WALK.closes)), abs=2e-3)
