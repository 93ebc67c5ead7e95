import csv
import io
import json
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from searchsite.paper import corpora, report
from searchsite.paper.findings import Effort
from sparsesearch.django.models import Generation
from tests.imagesearch.views.support import add_shades


@pytest.fixture(scope="module")
def written(new_site):
    with new_site() as site:
        result = site.json("paper", "--out", "new/report", "--quick")
        return site, Path(result["report"]), result["claims"]


def rows(page, name):
    return list(csv.DictReader(page.with_name(f"{name}.csv").read_text().splitlines()))


def test_the_bundled_data_is_used_without_starting_a_collection(written):
    site, page, claims = written
    assert not any(path.is_dir() for path in site.data_dir.iterdir())  # no index, no thumbnails
    experiments = {claim["experiment"] for claim in claims}
    assert len(experiments) == 11
    assert all(len(rows(page, name)) >= 3 for name in experiments)
    assert {row["bins"] for row in rows(page, "search-times")} == {"32", "64", "128"}


def test_the_papers_dow_scores_are_reproduced_but_for_two_days(written):
    printed = [row for row in rows(written[1], "dow-tables") if row["list"] == "paper"]
    gaps = {row["date"]: abs(float(row["score"]) - float(row["printed_score"])) for row in printed}
    assert len(gaps) == 28
    assert {day for day, gap in gaps.items() if gap > 0.0005} == {"1896-07-21", "1927-03-07"}


def test_the_page_works_apart_from_its_folder_and_shows_every_verdict(written, page, tmp_path):
    _, original, claims = written
    (alone := tmp_path / "alone.html").write_bytes(original.read_bytes())
    page.set_viewport_size({"width": 360, "height": 800})
    page.goto(alone.as_uri())
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 20
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    words = {True: "Held", False: "Did not hold", None: "Too little data"}
    assert page.locator(".verdict").all_inner_texts() == [words[each["held"]] for each in claims]
    with page.expect_download() as download:
        page.click("text=epsilon.csv")
    assert download.value.path().read_bytes() == original.with_name("epsilon.csv").read_bytes()


def test_the_users_own_pictures_are_read_and_their_index_is_left_alone(db, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "QUICK", Effort(2, (800, 1600), queries=6, day_step=200))
    add_shades(corpora.FEWEST_PICTURES)
    before = list(Generation.objects.values())
    output = io.StringIO()
    call_command("paper", out=tmp_path, own_pictures=True, quick=True, json=True, stdout=output)
    page = Path(json.loads(output.getvalue())["report"])
    assert rows(page, "query-threshold")[0]["documents"] == "20"
    assert "Your pictures" in page.read_text()
    assert list(Generation.objects.values()) == before


def test_mistakes_are_reported_before_any_experiment_runs(db, tmp_path):
    with pytest.raises(CommandError, match="at least 20 pictures, and the library has 0"):
        call_command("paper", out=tmp_path, own_pictures=True)
    (tmp_path / "file").touch()
    with pytest.raises(CommandError, match="it is a file, not a folder"):
        call_command("paper", out=tmp_path / "file")
