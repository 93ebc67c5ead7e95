"""Search by a sentence, with stand-ins for the networks."""

import threading
from concurrent.futures import ThreadPoolExecutor, as_completed

import pytest
from django.core.files.storage import default_storage

from imagesearch import matching, previews
from imagesearch.decode.errors import DecoderUnavailableError
from imagesearch.matching.base import WayUnavailableError
from imagesearch.matching.description import DescriptionWay, model, sentences
from imagesearch.matching.query import ColourQuery
from imagesearch.models import Image
from sparsesearch.django.errors import JobError
from sparsesearch.django.threads import REQUEST_THREADS, SLOW_THREADS
from sparsesearch.django.workers.pool import run_job
from tests.imagesearch.matching.stand_ins import (
    BLUE,
    RED,
    drawn,
    enable_descriptions,
    forget_networks,
)

POSTS = {"red post", "blue post"}


@pytest.fixture
def enabled(describer, shapes, add):
    # Their cosines with "post" are 0.105 and 0.092, where a whole post's is 0.14.
    add({"short.png": drawn((24, 0, 39, 47), "green"), "stub.png": drawn((24, 0, 39, 41), "green")})
    enable_descriptions()


def search(sentence, text="", *, palette=None, like=(), unlike=(), depth=10, least=None, **query):
    """What is found, by name, best first."""
    images = {image.name.removesuffix(".png"): image for image in Image.objects.all()}
    query = matching.Query(
        palette and ColourQuery.of_palette([(palette, 1.0)]),
        sentence=sentence,
        examples=tuple(images[name] for name in like),
        counter_examples=tuple(images[name] for name in unlike),
        **query,
    )
    found = matching.find(DescriptionWay(), query, matching.Scope(text), depth, least)
    names = {image.pk: name for name, image in images.items()}
    return {names[each.id]: each for each in found}


def test_results_end_where_the_matches_end(enabled):
    found = search("a post")
    assert set(found) == {*POSTS, "short"}
    assert found["red post"].similarity == pytest.approx(0.14, abs=1e-3)
    assert set(search("a post", least=0.12)) == POSTS
    assert search("a cake") == {}


def test_the_closest_are_given_on_request(enabled):
    assert list(search("a post", closest=True))[2:4] == ["short", "stub"]
    assert len(search("a cake", closest=True)) == 6
    assert len(search("a cake", closest=True, palette=RED)) == 6


def test_a_filter_only_takes_matches_away(enabled):
    assert list(search("a post", "red")) == ["red post"]
    assert search("a post", "stub") == {}


def test_an_empty_library_gives_nothing(describer):
    enable_descriptions()
    assert search("a post") == search("a post", closest=True, palette=RED) == {}


def test_a_palette_orders_the_matches_and_adds_none(enabled):
    assert list(search("a post", palette=BLUE))[:1] == ["blue post"]
    assert list(search("a post", palette=RED))[:1] == ["red post"]
    assert set(search("a post", palette=RED, colour_weight=1)) == {*POSTS, "short"}
    assert list(search("a post", palette="#008000", colour_weight=0.05))[-1] == "short"
    assert list(search("a post", palette="#008000", colour_weight=0.9))[:1] == ["short"]


def test_examples_order_the_matches_and_add_none(enabled):
    assert list(search("a post", like=["blue beam"]))[:1] == ["blue post"]
    assert list(search("a post", like=["red beam"]))[:1] == ["red post"]
    assert list(search("a post", unlike=["red beam"])) == ["blue post", "red post", "short"]
    assert list(search("a post", unlike=["blue beam"])) == ["red post", "blue post", "short"]


def test_examples_alone_find_their_like(enabled):
    assert list(search("", like=["red beam"]))[:2] == ["red beam", "red post"]


@pytest.mark.parametrize("mix", [{"palette": "#008000", "colour_weight": 0.9}, {"like": ["short"]}])
def test_a_match_beyond_the_shortlist_is_scored_alike(enabled, monkeypatch, mix):
    expected = search("a post", **mix)
    monkeypatch.setattr(DescriptionWay, "shortlist_size", 2)
    found = search("a post", **mix)
    assert list(found) == list(expected)
    assert found["short"].similarity == pytest.approx(expected["short"].similarity, abs=1e-4)
    assert found["short"].shared_tokens == expected["short"].shared_tokens


def test_the_network_reads_a_sentence_once_for_all_processes(enabled, describer):
    assert DescriptionWay().is_costly(matching.Query(sentence="a café post"))
    search("A  cafe\u0301 POST ")
    forget_networks()
    assert search("a café post", "red", palette=RED, depth=1)
    assert describer.read == ["a café post"]
    assert not DescriptionWay().is_costly(matching.Query(sentence="a café post"))
    assert model._text_network.cache_info().currsize == 0


def test_a_damaged_cache_is_replaced(enabled, describer, data_dir):
    search("a post")
    (file,) = (data_dir / "cache" / "sentences").iterdir()
    file.write_bytes(file.read_bytes()[:-20])
    assert search("a post")
    assert search("a post")
    assert len(describer.read) == 2


def test_a_long_sentence_is_cut_and_says_so(enabled):
    way = DescriptionWay()
    assert way.notices(matching.Query(sentence="post " * 63)) == []
    assert "first 64 tokens" in way.notices(matching.Query(sentence="post " * 64))[0]


def test_a_queue_of_sentences_leaves_threads_for_other_pages(enabled, describer, monkeypatch):
    sentences.embed("known")
    go, embed = threading.Event(), describer.embed
    monkeypatch.setattr(describer, "embed", lambda *given: go.wait(30) and embed(*given))
    with ThreadPoolExecutor(REQUEST_THREADS) as threads:
        asked = [threads.submit(sentences.embed, f"post {n}") for n in range(REQUEST_THREADS)]
        ended = as_completed(asked, 30)
        for _ in range(SLOW_THREADS):
            assert "Too many" in str(next(ended).exception())
        assert sentences.embed("known")
        # Previews share the budget, so they cannot take the other half of the threads.
        with pytest.raises(DecoderUnavailableError):
            previews.read(Image(width=900, height=900, thumbnail=f"{'0' * 32}.jpg"), wait=False)
        go.set()
    assert sum(not each.exception() for each in asked) == SLOW_THREADS
    assert sentences.embed("afterwards")


@pytest.mark.parametrize("name", [model.TEXT_GRAPH, model.EMBEDDINGS, model.MANIFEST])
@pytest.mark.parametrize("content", [None, b"", b"[1]"])
def test_a_missing_or_damaged_model_is_an_outage_that_enabling_mends(
    enabled, settings, name, content
):
    file = settings.MEDIA_ROOT / model.STORED_FOLDER / name
    file.unlink()
    if content is not None:
        file.write_bytes(content)
    with pytest.raises(WayUnavailableError, match=r"description model .*enable_descriptions"):
        search("a post")
    enable_descriptions()
    assert search("a post")


def test_a_damaged_model_pauses_the_job_and_blames_no_picture(enabled, settings, add):
    (settings.MEDIA_ROOT / model.STORED_FOLDER / model.PICTURE_GRAPH).write_bytes(b"cut short")
    forget_networks()
    add({"green post.png": drawn("post", "green")})
    with pytest.raises(JobError, match="is damaged"):
        run_job(matching.BackfillJob.name, {"way": "description"})
    assert not matching.running_backfill(DescriptionWay()).skipped
    assert "for 7 of 7" in enable_descriptions()


def test_a_host_keeps_a_checked_copy_of_a_model_in_remote_storage(enabled, monkeypatch, data_dir):
    class Remote:
        open = default_storage.open

        def path(self, name):
            raise NotImplementedError

    monkeypatch.setattr(model, "default_storage", Remote())
    copy = model.MODEL.path(model.TEXT_GRAPH)
    assert copy.is_relative_to(data_dir / "cache")
    copy.write_bytes(b"damaged")
    assert model.MODEL.path(model.TEXT_GRAPH).read_text() == "stand-in for text.onnx"
