"""What a results page says and offers when it has found nothing."""

from typing import Any

from django.urls import reverse

from imagesearch import matching
from imagesearch.models import Image
from imagesearch.search.page import WayBuildingError, word_box_way
from imagesearch.search.words import without_words
from imagesearch.views.controls import switched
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
        context["unmatched"] = " or ".join(f"“{word}”" for word in unmatched)
        context["words_alone_url"] = None
        fewer = asked.but(text=without_words(asked.text, unmatched))
        if last.pictures.of(fewer.as_typed()).has_words:
            context["fewer_words"] = fewer
    context |= _words_as_description(page)
    if asked.text and getattr(page.request.user, "is_staff", False):
        context |= _how_to_describe()
    return context


def _words_as_description(page: PageSearch) -> dict[str, Any]:
    """Offer a search that reads the words as a description, if this one only looks them up."""
    asked = page.asked
    other = asked.but().dropping("image", "upload", "region", "match", "min_similarity")
    if asked.image and not (asked.region or asked.like):
        other = other.but(like=str(asked.image), colors=[])
    is_sentence = "*" not in asked.text and page.results.main.pictures.has_words
    if not (page.resolved.picture and is_sentence and word_box_way(other)):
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
