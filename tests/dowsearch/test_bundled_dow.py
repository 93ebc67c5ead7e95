"""The whole Dow in an installation of its own, through the real command and a real browser."""

import csv
import re

import pytest
from playwright.sync_api import expect

from tests.dowsearch.samples import DATA
from tests.support.browser import log_in, open_page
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


def test_the_year_up_to_october_2008_is_most_like_1931(dow):
    found = dow.json("search_days", "2008-10-10", "--mode", "lead-up", "--span", 250)
    assert found["results"][0]["date"] == "1931-12-17"


def type_date(page, text):
    page.get_by_label("Date", exact=True).click()
    page.keyboard.press("ControlOrMeta+A")
    page.keyboard.type(text)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def test_a_date_is_typed_key_by_key_in_any_usual_spelling(url, page):
    days = ["1987-10-19", "19.10.1987", "19/10/1987", "10/19/87", "Oct 19 1987", "19871019"]
    for text in [*days, "Oct 1987", "1987"]:
        page.goto(f"{url}/days/")
        type_date(page, text)
        expect(page.locator("h1")).to_have_text("Days like Monday 19 October 1987")

    type_date(page, "05/10/1987")
    page.get_by_role("link", name="5 October 1987").click()
    expect(page.locator("h1")).to_have_text("Days like Monday 5 October 1987")

    page.locator(".calendar input").first.fill("1929-10-29")
    page.get_by_role("button", name="Find similar days").click()
    expect(page.locator("h1")).to_have_text("Days like Tuesday 29 October 1929")


def test_a_year_is_chosen_on_a_phone_and_back_restores_the_form(url, browser):
    with open_page(browser, viewport={"width": 360, "height": 740}) as page:
        page.goto(f"{url}/days/?date=1987-10-19")
        expect(page.get_by_label("Lead-up of")).to_be_hidden()
        page.get_by_label("Compare", exact=True).select_option("lead-up")
        page.get_by_label("Lead-up of").select_option(label="A year")
        type_date(page, "10 Oct 2008")

        expect(page.locator("tr[data-day]").first).to_contain_text("1931-12-17")
        table = page.get_by_role("region", name="Table of matches")
        for width in (1280, 800, 600, 360):
            page.set_viewport_size({"width": width, "height": 740})
            assert table.evaluate("table => table.scrollWidth <= table.clientWidth"), width

        page.go_back()
        expect(page.get_by_label("Date", exact=True)).to_have_value("1987-10-19")
        expect(page.get_by_label("Compare", exact=True)).to_have_value("around")


def test_a_file_stays_chosen_until_it_is_imported_and_its_series_can_be_picked(dow, url, page):
    file = dow.folder / "mine.csv"
    file.write_text(
        "date,close\n" + "".join(f"{d:02}/02/2021,{10 + d % 4}\n" for d in range(1, 13))
    )
    log_in(page, dow)
    page.goto(f"{url}/admin/dowsearch/series/add/")
    page.get_by_label("File:").set_input_files(file)
    page.get_by_label("Series:").press_sequentially("Mine")
    page.get_by_label("Dry run").check()
    page.get_by_role("button", name="Import").click()
    expect(page.locator(".errornote")).to_contain_text("could be day first or month first")
    page.get_by_label("Date order").select_option("dmy")
    page.get_by_role("button", name="Import").click()
    expect(page.locator(".messagelist")).to_contain_text("nothing was saved")
    page.get_by_label("Dry run").uncheck()
    page.get_by_role("button", name="Import").click()
    expect(page.locator(".messagelist")).to_contain_text(
        "It now runs from 2021-02-01 to 2021-02-12"
    )

    page.goto(f"{url}/days/?date=1987-10-19")
    page.get_by_label("Series").select_option("Mine")
    expect(page.locator(".eyebrow")).to_have_text("Mine, 2021")
    expect(page.locator(".notable")).to_contain_text("2021-02-12")


def test_an_import_that_is_not_sent_names_the_cause(dow, url, page):
    file = dow.folder / "unsent.csv"
    file.write_text("date,close\n2021-02-01,10\n")
    log_in(page, dow)
    page.goto(f"{url}/admin/dowsearch/series/add/")
    page.get_by_label("File:").set_input_files(file)
    page.get_by_label("Series:").press_sequentially("Unsent")

    def submit(message, chosen):
        page.get_by_role("button", name="Import").click()
        expect(page.locator(".errornote")).to_contain_text(message)
        assert page.get_by_label("File:").evaluate("input => input.files.length") == chosen

    page.context.set_offline(True)
    submit("Check the connection", chosen=1)
    page.context.set_offline(False)
    page.context.clear_cookies(name="sessionid")
    submit("Nothing was imported. You have been logged out.", chosen=1)
    file.unlink()
    submit("The file has changed or moved", chosen=0)
    page.problems[:] = [problem for problem in page.problems if "net::ERR_" not in problem]
