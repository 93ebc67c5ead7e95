"""Closes that are missing, misdated or deleted."""

import datetime as dt
from zoneinfo import ZoneInfo

import holidays
import numpy as np
import pytest
from django.contrib.auth.models import Permission
from hypothesis import given
from hypothesis import strategies as st

from dowsearch.gaps import Breaks
from dowsearch.history import History
from dowsearch.importing import import_prices
from dowsearch.search import search_days
from dowsearch.series import delete_days, get_series
from sparsesearch.django.indexes import live_index, sync
from sparsesearch.errors import InvalidInputError
from tests.dowsearch.samples import DOW, random_walk, read

WALK = random_walk(300)


def as_csv(*parts):
    rows = (f"{WALK.date(at)},{WALK.closes[at]}" for part in parts for at in part)
    return "\n".join(["date,close", *rows]).encode()


def load(*parts):
    report = import_prices(as_csv(*parts), "p.csv", "walk")
    for name in ("days", "lead-up"):
        sync(name)
    return " ".join(report.notes)


def matched(mode="around"):
    found = search_days(WALK.date(290), series="walk", mode=mode, k=500, allow_overlap=True)
    return {WALK.position(match.date): match for match in found.results}, found


@pytest.mark.parametrize("missing", [2, 5, 40])
def test_a_gap_between_files_is_named_and_no_match_crosses_it(short_dow, client, missing):
    after = 100 + missing
    load(range(100))
    notes = load(range(after, 300))

    named = {
        2: "Monday 2001-05-21 and Tuesday 2001-05-22",
        5: "the 5 weekdays from 2001-05-21 to 2001-05-25",
        40: "the 40 weekdays from 2001-05-21 to 2001-07-13",
    }[missing]
    assert f"for {named} (between the closes of 2001-05-18 and {WALK.date(after)})" in notes
    assert set(matched()[0]) == {*range(6, 95), *range(after + 6, 295)} - {290}
    lead_ups, found = matched("lead-up")
    assert set(lead_ups) == {*range(10, 80), *range(after + 10, 271)}
    assert found.outcomes[0].all_days.count == 80 + 271 - after
    page = client.get("/days/", {"series": "walk", "date": WALK.date(after)}).text
    assert f"has no close for {named}" in page
    assert f"Since {WALK.date(99)}" in page
    assert "closure</span>" not in page
    assert f"change since {WALK.date(99)}</span>" in page

    assert load(range(100, after)) == ""
    assert set(matched()[0]) == set(range(6, 295)) - {290}


@pytest.mark.parametrize(("missing", "closure"), [(2, None), (5, 10), (14, 21)])
def test_days_that_one_file_lacks_are_named_and_windows_across_them_marked(
    short_dow, client, missing, closure
):
    after = 100 + missing
    notes = load(range(100), range(after, 300))
    assert "The file has no close for" in notes
    assert (
        f"{WALK.date(after - 1)} (between the closes of 2001-05-18 and {WALK.date(after)})" in notes
    )
    matches = matched()[0]
    assert matches[99].closure_days == closure
    assert {at: match.since for at, match in matches.items() if match.since} == {
        after: WALK.date(99)
    }
    query = {"series": "walk", "date": WALK.date(after)}
    assert "<dt>Since 2001-05-18</dt>" in client.get("/days/", query).text
    assert client.get("/api/v1/days/search", query).json()["query"]["since"] == "2001-05-18"
    assert client.get("/days/matches.csv", query).text.splitlines()[1].endswith(",2001-05-18")


def import_days(days):
    rows = (f"{day},{100 + day.toordinal() % 7}" for day in days)
    notes = import_prices("\n".join(["date,close", *rows]).encode(), "p.csv", "mine").notes
    return [note for note in notes if "no close" in note]


@pytest.mark.parametrize(
    "exchange", ["XNYS", "XLON", "XETR", "XJPX", "XSHG", "XHKG", "XSAU", "BVMF"]
)
def test_ordinary_holidays_give_no_warning_and_two_lost_days_do(short_dow, exchange):
    calendar = holidays.financial_holidays(exchange)
    every_day = np.arange("2021-01-01", "2024-01-01", dtype="datetime64[D]").tolist()
    days = list(filter(calendar.is_working_day, every_day))
    longest = int(np.diff(days[50:400]).argmax()) + 51
    lost = days.index(dt.date(2023, 8, 22))
    assert import_days(days[:longest]) == []
    (note,) = import_days(days[longest:lost] + days[lost + 2 :])
    assert "no close for Tuesday 2023-08-22 and Wednesday 2023-08-23 (between" in note
    assert note.count("(between") == 1


def test_a_holiday_of_another_exchange_does_not_excuse_missing_days(short_dow):
    dow = History.from_clean_csv(DOW)
    days = dow.days[dow.between(dt.date(2019, 1, 1), dt.date(2020, 12, 31))].tolist()
    shanghai_shut = {dt.date(2020, 10, 1), dt.date(2020, 10, 2)}
    (note,) = import_days(day for day in days if day not in shanghai_shut)
    assert "Thursday 2020-10-01 and Friday 2020-10-02" in note


def test_every_break_in_the_dow_is_a_known_closure():
    assert len(Breaks(History.from_clean_csv(DOW)).skips) == 0


@pytest.mark.parametrize(("mode", "shown"), [("around", "2001-05-28"), ("lead-up", "2001-05-18")])
def test_a_weekday_in_a_gap_is_not_called_a_holiday(short_dow, mode, shown):
    load(range(100))
    load(range(105, 300))
    note = search_days(dt.date(2001, 5, 24), series="walk", mode=mode).notes[0]
    assert note.startswith("walk has no close between 2001-05-18 and 2001-05-28, so none for")
    assert note.endswith(f"that has one, {shown}.")


def test_deleting_a_stray_saturday_leaves_no_gap(add_series):
    saturday = dt.date(2001, 5, 19)
    delete_days(add_series("walk", WALK.updated(History.of({saturday: 90}))), saturday, saturday)
    sync("days")
    assert set(matched()[0]) == set(range(6, 295)) - {290}
    assert "was not a trading day" in search_days(saturday, series="walk").notes[0]


def test_a_file_that_spans_a_gap_shows_that_it_was_a_closure(short_dow):
    load(range(100))
    load(range(105, 300))
    assert "Unless the market was shut" in load(range(90, 100), range(105, 120))
    assert matched()[0][99].closure_days == 10


def test_months_without_closes_are_a_gap_even_inside_one_file(short_dow):
    assert "walk has no close for the 60 weekdays" in load(range(100), range(160, 300))
    assert 99 not in matched()[0]


def test_weekly_closes_have_no_gaps(short_dow):
    assert load(range(0, 100, 5)) == load(range(100, 300, 5)) == ""


def test_the_step_over_a_gap_is_not_the_largest_move(add_series, client):
    add_series("walk", WALK.until(99))
    add_series("walk", History(WALK.days[140:], WALK.closes[140:] / 2))
    page = client.get("/days/", {"series": "walk", "date": "2001"}).text
    assert "largest move of 2001" in page
    assert f'aria-current="page">{WALK.date(140)}' not in page
    assert f"<strong>{WALK.date(140)}" not in page  # among the notable days


def test_a_date_in_the_future_is_refused_with_its_line():
    with pytest.raises(InvalidInputError, match="line 3: 2100-03-02 is in the future"):
        read("date,close\n2010-03-01,10\n2100-03-02,11\n2010-03-03,12\n")


def test_a_future_row_without_a_close_is_only_skipped():
    assert read("date,close\n2010-03-01,10\n2010-03-02,11\n2100-03-02,\n").skipped == 1


@pytest.mark.parametrize("zeros", [0, 3, 6, 9])
def test_unix_times_from_seconds_to_nanoseconds(zeros):
    rows = [f"{1735689600 + 86400 * n}{'0' * zeros},{10 + n}" for n in range(60)]
    history = read("\n".join(["time,close", *rows])).history
    assert (str(history.date(0)), str(history.date(-1))) == ("2025-01-01", "2025-03-01")


ZONES = ["Europe/Berlin", "Europe/London", "Asia/Kolkata", "Australia/Sydney", "America/New_York"]


@given(
    st.dates(dt.date(2002, 1, 1), dt.date(2023, 1, 1)).map(
        lambda day: day - dt.timedelta(day.weekday())
    ),
    st.sampled_from(ZONES),
    st.sampled_from([str, dt.datetime.isoformat, lambda time: int(time.timestamp())]),
)
def test_local_midnights_written_in_utc_keep_their_days(start, zone, write):
    days = np.busday_offset(start, np.arange(60)).tolist()
    times = (dt.datetime.combine(day, dt.time(), ZoneInfo(zone)) for day in days)
    rows = [f"{write(time.astimezone(dt.UTC))},{10 + n}" for n, time in enumerate(times)]
    assert read("\n".join(["date,close", *rows])).history.days.tolist() == days


def test_a_market_that_opens_on_sundays_keeps_its_days_with_a_warning():
    days = np.busday_offset("2023-03-05", np.arange(20), weekmask="Sun Mon Tue Wed Thu")
    file = read("\n".join(["date,close", *(f"{day} 12:00:00+00:00,10" for day in days)]))
    assert (file.history.days == days).all()
    assert "Sundays hold 4 of the closes" in file.notes[0]


def delete_url():
    return f"/admin/dowsearch/series/{get_series('walk').pk}/delete-days/"


def test_staff_delete_a_range_after_seeing_what_it_holds(short_dow, admin_client):
    load(range(300))
    indexed = len(live_index("days").index)

    asked = admin_client.get(delete_url(), {"first": "Mar 2001"})
    assert "deletes 22 closes of walk, from 2001-03-01 to 2001-03-30" in asked.text
    assert get_series("walk").rows == 300

    admin_client.post(delete_url(), {"first": "2001-03-01", "last": "2001-03-02"})
    sync("days")
    series = get_series("walk")
    assert (series.rows, len(live_index("days").index)) == (298, indexed - 2)
    assert WALK.position("2001-03-05") not in matched()[0]


def test_a_mistyped_year_from_an_earlier_import_can_be_deleted(add_series, admin_client):
    add_series("walk", WALK.updated(History.of({dt.date(2100, 3, 2): 90})))
    admin_client.post(delete_url(), {"first": "2100"})
    assert (get_series("walk").last, get_series("walk").seams) == (WALK.date(-1), [])


@pytest.mark.parametrize(
    ("first", "last", "message"),
    [("1990", "", "has no close from"), ("1990", "2020", "Delete the series"), ("x", "", "not a")],
)
def test_a_range_that_cannot_be_deleted_changes_nothing(
    add_series, admin_client, first, last, message
):
    add_series("walk", WALK)
    assert message in admin_client.post(delete_url(), {"first": first, "last": last}).text
    assert get_series("walk").rows == 300


def test_deleting_days_needs_the_permission_to_delete(add_series, client, django_user_model):
    add_series("walk", WALK)
    user = django_user_model.objects.create_user("editor", is_staff=True)
    user.user_permissions.add(Permission.objects.get(codename="change_series"))
    client.force_login(user)
    assert client.post(delete_url(), {"first": "2001"}).status_code == 403
