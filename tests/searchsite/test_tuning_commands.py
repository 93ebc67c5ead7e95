import io
import json

import numpy as np
import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from sparsesearch import theory
from sparsesearch.django.collections import Parameters
from sparsesearch.django.indexes import rebuild
from sparsesearch.django.models import Generation
from tests.imagesearch.views.support import add_pictures, add_shades, painted
from tests.sparsesearch.corpus import clustered


def run(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=io.StringIO())
    return output.getvalue()


def test_plan_gives_the_same_settings_as_text_and_as_json():
    request = ("plan", "--similarity", 0.8, "--tolerance", 0.1, "--error-rate", 0.01)
    plan = json.loads(run(*request, "--json"))
    assert max(theory.error_rates(0.8, plan["m"], plan["r"], 0.1, 0.1)) <= 0.01
    assert plan["cost"] < plan["alternatives"][0]["cost"]
    assert run(*request).startswith(f"Use m = {plan['m']} and r = {plan['r']}.")


def test_evaluate_builds_a_temporary_index_from_a_file(db, tmp_path):
    np.save(path := tmp_path / "vectors.npy", clustered(300))
    request = ("evaluate", path, "--m", 2048, "--r", 0.3, "--queries", 20, "--no-centre")
    result = json.loads(run(*request, "--json"))
    assert (result["documents"], result["queries"]) == (280, 20)
    assert result["settings"] == {"m": 2048, "r": 0.3, "query_r": None, "centre": False}
    assert result["tokens_per_document"] == pytest.approx(theory.expected_tokens(2048, 0.3), 0.2)
    assert f"candidates={result['recommended']['candidates']} " in run(*request)
    assert not Generation.objects.exists()


def test_the_status_page_shows_the_recall_of_the_live_index_until_it_is_rebuilt(admin_client):
    add_shades(25)
    status = reverse("admin:sparsesearch_generation_changelist")
    assert "true top 3" not in admin_client.get(status).text
    result = json.loads(run("evaluate", "-k", 3, "--json"))
    assert (result["collection"], result["current"]["recall"]) == ("images", 1)
    assert "1.000 of the true top 3, over 25 queries" in admin_client.get(status).text
    rebuild("images")
    assert "true top 3" not in admin_client.get(status).text


def test_an_index_that_does_not_re_rank_is_told_what_would_help(db):
    stripes = np.random.default_rng(0).integers(0, 2, (25, 12, 3)) * 255
    add_pictures({f"Stripes {n}": painted(*map(tuple, each)) for n, each in enumerate(stripes)})
    rebuild("images", Parameters(m=256, r=0.5, rerank=False, options={"preset": "paper"}))
    assert "reindex --collection images --preset default" in run("evaluate", "-k", 2)
    assert Generation.live("images").measured_recall["recall"] < 0.95


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["plan", "--tolerance", 0.001], "No m up to"),
        (["evaluate"], "The images index is empty"),
        (["evaluate", "--collection", "cats"], "no index named 'cats'"),
        (["evaluate", "days"], "Did you mean --collection days"),
        (["evaluate", "absent.npy"], "absent.npy: No such file"),
        (["evaluate", "--m", 1024], "apply to an .npy file"),
        (["evaluate", "absent.npy", "--r", 0.01], "the limit is 2,000"),
    ],
)
def test_a_mistake_is_reported_in_one_line(db, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        run(*arguments)
