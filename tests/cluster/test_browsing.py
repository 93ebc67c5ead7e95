"""Words, filters, listings and facets give on OpenSearch what their tests expect of Whoosh."""

import pytest

from imagesearch.models import COLLECTION
from sparsesearch.django.models import Generation
from tests.imagesearch.conftest import add  # noqa: F401
from tests.imagesearch.matching.stand_ins import hub  # noqa: F401
from tests.imagesearch.search import test_filters as filters
from tests.imagesearch.search import test_one_request as one_request
from tests.imagesearch.search.test_one_request import names  # noqa: F401
from tests.imagesearch.views import test_browsing as browsing
from tests.imagesearch.views import test_paging as paging
from tests.imagesearch.views import test_switch as switch

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def on_opensearch(cluster, new_settings, settings, db):
    cluster.start()
    prefix = new_settings()["SPARSESEARCH_OPENSEARCH_PREFIX"]
    settings.SPARSESEARCH_OPENSEARCH_URL = cluster.url
    settings.SPARSESEARCH_OPENSEARCH_SHARDS = 2
    settings.SPARSESEARCH_OPENSEARCH_PREFIX = prefix
    yield
    assert Generation.live(COLLECTION).engine == Generation.Engine.OPENSEARCH
    cluster.request("DELETE", f"/{prefix}-*")


@pytest.mark.parametrize(
    "check",
    [
        filters.test_words_reach_folders_sources_keywords_authors_and_years,
        filters.test_without_leaves_out_pictures_with_any_of_its_words,
        filters.test_a_listing_has_no_end,
        filters.test_identical_files_collapse_and_pages_neither_repeat_nor_skip,
    ],
)
def test_searches(check):
    check()


def test_deep_listings():
    with pytest.MonkeyPatch.context() as patch:
        paging.test_a_listing_from_any_offset_is_a_slice_of_the_whole(patch)


def test_one_request(client, names):  # noqa: F811
    one_request.test_the_same_request_gets_the_same_results(client, names)


def test_filters(client):
    filters.test_each_filter_lists_counts_and_narrows_the_same_pictures(client, index_format=2)


@pytest.mark.parametrize(
    "check",
    [
        browsing.test_the_timeline_goes_from_decades_down_to_days,
        browsing.test_an_empty_page_names_the_word_that_matched_nothing,
    ],
)
def test_pages(check, client):
    check(client)


def test_ways_to_match(client, add, hub):  # noqa: F811
    switch.test_words_filters_and_regions_work_with_each_way(client, add, hub)
