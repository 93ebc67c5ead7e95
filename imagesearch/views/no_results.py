"""What a results page says and offers when it has found nothing."""

from typing import Any

from django.urls import reverse

from imagesearch import matching
from imagesearch.models import Image
from imagesearch.search import SearchRequest
from imagesearch.search.filtered import FilteredPictures
from imagesearch.search.page import WayBuildingError, word_box_way
from imagesearch.search.words import is_quoted, is_sentence, quoted_terms, unquoted, without_words
from imagesearch.views.controls import switched, when
from imagesearch.views.page import PageSearch


def no_results_context(page: PageSearch) -> dict[str, Any]:
    asked, path, last = page.asked, page.request.path, page.results.sections[-1]
    way, query = last.resolved.way, last.resolved.query
    unfiltered = asked.unfiltered
    is_narrowed = unfiltered != asked.dropping("order", "closest")
    context: dict[str, Any] = {
        "searched": True,
        "summary": "" if last.error else "No pictures",
        "trouble": last.error,
        "is_building": isinstance(last.error, WayBuildingError),
        "library_is_empty": not Image.objects.exists(),
        "unfiltered_url": is_narrowed and path + unfiltered.query_string,
    }
    words_alone = unfiltered.but(text=asked.text, order=asked.order, closest=asked.closest)
    if asked.text and words_alone != asked:
        context["words_alone_url"] = path + words_alone.query_string

    if query and query.sentence:
        return context | {
            "sentence": query.sentence,
            "is_filtered": bool(last.resolved.asked.filters),
            "closest_url": not asked.closest and path + asked.but(closest=True).query_string,
        }
    if query and way.no_results:
        context["by_colour_url"] = switched(asked, matching.get_way("")).url
        # It speaks of the whole library, which words and filters leave unsearched.
        context["no_results"] = not is_narrowed and way.no_results
    if unmatched := not (last.error or asked.start) and last.pictures.unmatched_words():
        context |= _unmatched_context(asked, unmatched, last.pictures)
    elif (typed := page.results.typed_date) and not (last.error or asked.start):
        first_day, last_day = typed.period
        if not last.pictures.of(SearchRequest(taken_from=first_day, taken_to=last_day)).count:
            context["empty_period"] = when(typed.period)
    context |= _words_as_description(page)
    if asked.text and getattr(page.request.user, "is_staff", False):
        context |= _how_to_describe()
    return context


def _unmatched_context(
    asked: SearchRequest, unmatched: list[str], pictures: FilteredPictures
) -> dict[str, Any]:
    """Name the terms that no picture has, and offer the search without them or their quotes."""
    shown = list(map(unquoted, unmatched))
    context: dict[str, Any] = {
        "unmatched": " or ".join(f"“{words}”" for words in shown),
        "has_several_words": any(" " in words for words in shown),
        "as_written": any(map(is_quoted, unmatched)),
        "words_alone_url": None,
    }
    terms = [unquoted(term) if term in unmatched else term for term in quoted_terms(asked.text)]
    looser = asked.but(text=" ".join(terms))
    fewer = asked.but(text=without_words(asked.text, unmatched))
    if context["as_written"] and pictures.of(looser.as_typed()).count:
        return context | {"fewer_words": looser}
    return context | ({"fewer_words": fewer} if pictures.of(fewer.as_typed()).has_words else {})


def _words_as_description(page: PageSearch) -> dict[str, Any]:
    """Offer a search that reads the words as a description, if this one only looks them up."""
    asked = page.asked
    other = asked.but().dropping("image", "upload", "region", "match", "min_similarity", "rank")
    if asked.image and not (asked.region or asked.like):
        other = other.but(like=str(asked.image), colors=[])
    words = page.results.main.resolved.asked.text
    is_only_looked_up = page.resolved.picture or asked.rank == "tokens"
    if not (is_only_looked_up and is_sentence(words) and word_box_way(other)):
        return {}
    return {"described_instead": other}


def _how_to_describe() -> dict[str, Any]:
    way = matching.sentence_way()
    if way is None or not (advice := way.unavailable()):
        return {}
    return {
        "how_to_describe": advice,
        "enable_url": way.enable_url_name and reverse(way.enable_url_name),
    }
