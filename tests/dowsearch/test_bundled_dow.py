"""The whole Dow in an installation of its own, through the real command and a real browser."""

import csv
import re

import pytest
from playwright.sync_api import expect

from tests.dowsearch.samples import DATA
from tests.support.browser import open_page
from tests.support.site import DEADLINE, wait_for

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def dow(new_site):
    """Its first use is a rough one: a search killed while indexing, then two at once."""
    with new_site() as site:
        killed = site.start("search_days", "2008-10-28")
        wait_for(lambda: any(site.data_dir.glob("indexes/days*")), "the first build")
        killed.kill_group()
        site.first_searches = [site.start("search_days", "2008-10-28") for _ in range(2)]
        for search in site.first_searches:
            search.wait(DEADLINE)
        yield site


@pytest.fixture(scope="module")
def url(dow):
    dow.serve()
    return dow.url


def test_first_use_survives_a_kill_and_a_race(dow):
    for search in dow.first_searches:
        assert search.returncode == 0, search.output
        assert re.search(r"1980-12-12 +\+0.958 +0.939", search.output)


@pytest.mark.parametrize("query", ["1907-03-14", "2008-10-28"])
def test_search_days_gives_the_scores_of_the_papers_tables(dow, query):
    with (DATA / "paper-dow-tables.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if (r["query"], r["same_closes"]) == (query, "yes")]
    found = dow.json("search_days", query, "-k", 2000, "--allow-overlap")
    results = {result["date"]: result for result in found["results"]}
    assert (len(results), len(rows)) == (2000, 13)
    assert query not in results
    results[query] = found["query"] | {"similarity": sum(x * x for x in found["query"]["vector"])}
    for row in rows:
        result = results[row["date"]]
        assert result["similarity"] == pytest.approx(float(row["true_score"]), abs=0.001)
        assert result["change_percent"] == pytest.approx(float(row["change_percent"]), abs=0.001)


def test_a_reader_goes_from_the_home_page_to_2008_10_28_and_on_to_a_match(url, page):
    page.goto(url)
    page.get_by_role("navigation").get_by_role("link", name="Similar days").click()
    page.get_by_role("link", name="2008-10-28").click()
    expect(page.locator("h1")).to_have_text("Days like Tuesday 28 October 2008")
    expect(page.get_by_label("Compare", exact=True)).to_have_value("move")
    page.get_by_label("Compare", exact=True).select_option("around")
    expect(page.locator("#mode-description")).to_contain_text("at any size")
    page.get_by_role("button", name="Find similar days").click()
    rows = page.locator("tbody tr")
    expect(rows).to_have_count(11)
    expect(rows.nth(1)).to_contain_text(re.compile(r"1980-12-12\s+\+0.96%\s+0.939"))

    page.wait_for_load_state()
    rows.nth(1).hover()
    expect(page.locator('.paths .pointed[data-day="1980-12-12"]')).to_have_count(2)
    rows.nth(1).locator(".vector").click()
    expect(page.locator("h1")).to_have_text("Days like Friday 12 December 1980")
    expect(rows.first).to_contain_text("1980-12-12")


def test_the_chart_and_the_form_work_on_a_phone_without_javascript(url, browser):
    with open_page(
        browser, java_script_enabled=False, viewport={"width": 360, "height": 740}
    ) as page:
        page.goto(f"{url}/days/")
        page.locator('.band[href*="1987-10-19"] rect').click()
        expect(page.locator("h1")).to_contain_text("19 October 1987")

        page.get_by_text("Date range and overlaps").click()
        page.get_by_label("Matches from").fill("2000-01-01")
        page.get_by_role("button", name="Find similar days").click()
        page.wait_for_url("**start=2000-01-01**")
        dates = page.locator("tr[data-day] a").all_text_contents()
        assert len(dates) == 10
        assert min(dates) >= "2000"
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
