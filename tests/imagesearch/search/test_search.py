from dataclasses import replace

import numpy as np
import pytest
from PIL import Image as Pillow

from imagesearch import search as search_module
from imagesearch.features import describe
from imagesearch.histogram import pack, to_vectors
from imagesearch.matching.collection import ImageCollection
from imagesearch.models import COLLECTION, Image, Source
from imagesearch.palette.parse import parse_palette
from imagesearch.search import ColourQuery, SearchRequest, compare, search
from imagesearch.search.answer import to_json
from sparsesearch.django.indexes import live_index, rebuild
from tests.imagesearch.pictures import DEMO, saved, stripes


def palette(text):
    return {"colors": parse_palette(text)}


def like(image):
    return {"file": describe(saved(image), "query")}


def flat(colour, size=(30, 20)):
    return Pillow.new("RGB", size, colour)


def found(query=None, text="", **asked):
    asked |= query or {}
    file = asked.pop("file", None)
    return search(SearchRequest(text=text, **asked), file=file)


def names(query=None, text="", k=10, **asked):
    return [result.image.name for result in found(query, text, **asked)[:k]]


def use_preset(name, bins=128, **changes):
    options = {"preset": name, "bins": bins}
    rebuild(COLLECTION, replace(ImageCollection.presets[name], options=options, **changes))


@pytest.fixture
def flags(add):
    return add(
        {
            "red.png": flat("red"),
            "warm/Crème brûlée.png": flat("#e0a040", (20, 30)),
            "warm/deep/mostly red.png": stripes(("red", 70), ("blue", 30)),
            "mostly blue.png": stripes(("red", 30), ("blue", 70)),
            "blue.png": flat("blue", (20, 20)),
        }
    )


@pytest.fixture
def crowd(db):
    """1,300 rows with only 130 histograms between them, so that ties are everywhere."""
    source = Source.objects.create(kind="folder", name="crowd", root="/crowd")
    random = np.random.default_rng(0)
    histograms = [pack(shares) for shares in random.dirichlet(np.full(128, 0.1), 130)]
    Image.objects.bulk_create(
        Image(
            source=source,
            path=str(number),
            name=f"picture {number}",
            soft=histograms[number % 130],
            hard=histograms[number % 130],
            palette=[[f"#{number % 130:02x}8040", 1]],
            width=1,
            height=1,
        )
        for number in range(1300)
    )
    rebuild(COLLECTION)


def test_a_picture_finds_itself_and_then_the_others_by_exact_cosine(flags):
    results = found(like(flat("red")))[:3]
    assert [r.image.name for r in results] == ["red.png", "mostly red.png", "mostly blue.png"]
    assert [r.similarity for r in results] == pytest.approx(np.sqrt([1, 0.7, 0.3]), abs=1e-5)
    assert results[0].shared_tokens > results[2].shared_tokens


def test_more_like_a_stored_picture_leaves_that_picture_out(flags):
    blue = Image.objects.get(name="blue.png")
    assert names(image=blue.pk, k=1) == ["mostly blue.png"]


@pytest.mark.parametrize(
    ("colours", "first"),
    [
        ("red", "red.png"),
        ("red:65,blue", "mostly red.png"),
        ("red:30", "mostly blue.png"),
        ("blue:30", "mostly red.png"),
    ],
)
def test_a_palette_finds_the_picture_with_those_shares(flags, colours, first):
    assert names(palette(colours), k=1) == [first]


def test_words_alone_fold_case_and_accents_and_have_no_similarity(flags):
    [result] = found(text="CREME brulee")[:10]
    assert (result.image.name, result.similarity) == ("Crème brûlée.png", None)


def test_words_narrow_a_colour_search(flags):
    assert names(palette("blue"), "mostly") == ["mostly blue.png", "mostly red.png"]


@pytest.mark.parametrize("text", ['"mostly', "(mostly*)", "mostly:[red", "mostly\0"])
def test_query_syntax_in_the_words_is_harmless(flags, text):
    assert names(palette("red"), text, k=1) == ["mostly red.png"]


def test_nothing_is_found_without_a_query_or_without_pictures(db):
    assert names(text=" * ") == names(palette("red:30")) == names(text="red") == []


@pytest.mark.parametrize("query", [palette("red"), like(flat("red")), None])
def test_filters_work_with_every_kind_of_query(flags, add, query):
    other = add({"warm/elsewhere.png": flat("red")}, "other")

    def found(**filters):
        return set(names(query, "png", **filters))

    assert found(source=other.pk) == {"elsewhere.png"}
    assert found(source=flags.pk, folder="warm") == {"Crème brûlée.png", "mostly red.png"}
    assert found(source=flags.pk, folder="warm", orientation="portrait") == {"Crème brûlée.png"}
    assert found(orientation="square") == {"blue.png"}


@pytest.mark.parametrize("query", [palette("red"), like(flat("red"))])
def test_a_minimum_similarity_ends_the_results(flags, query):
    page = found(query, min_similarity=0.7)[:2]
    assert [result.image.name for result in page] == ["red.png", "mostly red.png"]
    assert not page.has_more


def test_nothing_is_searched_until_the_results_are_sliced(flags, django_assert_num_queries):
    with django_assert_num_queries(0):
        results = found(palette("red"), "png")
    assert [result.position for result in results[1:3]] == [1, 2]
    assert results.ids(5) == [result.image.pk for result in results[:5]]


def test_a_picture_deleted_but_still_indexed_is_passed_over(flags):
    Image.objects.filter(name="red.png").delete()
    assert names(palette("red"))[0] == names(like(flat("red")))[0] == "mostly red.png"


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_pages_never_repeat_or_skip_a_result(crowd, preset):
    use_preset(preset)
    first = Image.objects.earliest("pk")
    for query in ({"image": first.pk}, palette("#408040:40"), None):
        asked = {"query": query, "text": "picture", "unlike": "" if query else str(first.pk)}
        pages = [found(**asked)[offset : offset + 97] for offset in range(0, 1100, 97)]
        paged = [result.image.name for page in pages for result in page]
        assert paged == names(**asked, k=5000)
        assert len(set(paged)) == search_module.MAX_RESULTS
        assert [page.has_more for page in pages] == [True] * 10 + [False] * 2


def test_a_rare_word_finds_its_picture_however_unlike_the_colours_are(crowd):
    for query in (palette("blue"), palette("blue:20"), like(flat("blue"))):
        assert names(query, "1234") == ["picture 1234"]


def test_a_small_share_of_a_rare_colour_is_found_among_thousands_without_it(add):
    source = add({"accent.png": stripes(("purple", 10), ("white", 90))})
    ordinary = describe(DEMO / "bactrian-camels.jpg", "ordinary")
    variations = np.random.default_rng(0).dirichlet(200 * ordinary.soft + 1e-3, 3000)
    Image.objects.bulk_create(
        Image(
            source=source,
            path=str(number),
            soft=pack(shares),
            hard=pack(shares),
            palette=ordinary.palette,
            width=1,
            height=1,
        )
        for number, shares in enumerate(variations)
    )
    rebuild(COLLECTION)
    assert names(palette("purple:10"), k=1) == ["accent.png"]


def test_the_number_of_sql_queries_does_not_grow_with_the_page(crowd, django_assert_num_queries):
    live_index(COLLECTION)  # Opening an index takes one more.
    for k in (1, 1000):
        for query, count in ((like(flat("red")), 2), (palette("red"), 3)):
            with django_assert_num_queries(count):
                results = found(query)
                to_json(results, results[:k])


@pytest.mark.parametrize(("preset", "bins"), [("default", 128), ("default", 32), ("paper", 64)])
def test_the_live_preset_decides_the_order_and_compare_explains_each_result(add, preset, bins):
    files = sorted(DEMO.glob("*.jpg"))[:20]
    add({file.name: file.read_bytes() for file in files})
    use_preset(preset, bins)
    picture = describe(files[0], "query")
    for query in ({"file": picture}, palette("green:40"), palette("skyblue,tan")):
        results, colours = found(query)[:20], found(query).main.resolved.query.colours
        order = [r.shared_tokens if preset == "paper" else r.similarity for r in results]
        assert order == sorted(order, reverse=True)
        for result in results:
            match = compare(colours, result.image)
            assert match.similarity == pytest.approx(result.similarity, abs=1e-5)
            assert match.shared_tokens == result.shared_tokens <= match.image_tokens

    other = describe(files[1], "other")
    vectors = [to_vectors(one.soft, one.hard, preset, bins) for one in (picture, other)]
    match = compare(ColourQuery.of_picture(picture), Image.objects.get(name=files[1].name))
    assert match.similarity == pytest.approx(vectors[0] @ vectors[1])
