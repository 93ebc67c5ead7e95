import csv
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.views.decorators.http import require_safe

from dowsearch import charts
from dowsearch.forms import SearchForm
from dowsearch.notable import notable_days
from dowsearch.outcomes import LONG_TRENDS, NO_FORECAST
from dowsearch.search import DaySearch, search_days
from dowsearch.series import UnknownSeriesError, all_series, get_series
from dowsearch.vectors import AROUND, LEAD_UP, SPANS, WINDOWS, get_window
from sparsesearch.errors import InvalidInputError


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    given, problems = form.given(), form.problems()
    status = 400 if form.errors else 200
    try:
        series = get_series(given.get("series"))
    except InvalidInputError as error:
        series, problems = get_series(), [str(error)]
        status = 404 if isinstance(error, UnknownSeriesError) else 400
    if series.is_bundled:
        given.pop("series", None)
    if request.GET.get("date", "-").strip() == "":
        problems.append("Type a day, a month or a year, such as 2008-10-28, Oct 2008 or 2008.")
    search = None
    if "date" in given and status == 200:
        try:
            search = _search(given)
        except InvalidInputError as error:
            problems, status = [str(error)], 400
    window = get_window(given.get("mode", AROUND.mode), given.get("span", LEAD_UP.length))
    series = search.series if search else series
    context = {
        "form": form,
        "given": given,
        "problems": problems,
        "questions": form.questions(),
        "series": series,
        "all_series": all_series(),
        "window": window,
        "windows": WINDOWS.values(),
        "spans": SPANS.values(),
        "lead_up": window.is_lead_up,
        "counts": sorted({10, 25, 50, 100, given.get("k", 10)}),
        "notable": notable_days(series),
        "timeline": charts.history_chart(series, window, search),
        **(_result_context(search) if search else {}),
    }
    return render(request, "dowsearch/index.html", context, status=status)


def _search(given: dict[str, Any]) -> DaySearch:
    arguments = dict(given)
    return search_days(arguments.pop("date"), **arguments)


def _result_context(search: DaySearch) -> dict[str, Any]:
    history, window, at = search.series.history, search.window, search.query.position
    return {
        "search": search,
        "previous": history.date(at - 1) if at > window.before else None,
        "next": history.date(at + 1) if at + 1 < len(history) - window.after else None,
        "prices": charts.price_chart(search),
        "shapes": charts.shape_chart(search),
        "no_forecast": NO_FORECAST,
        "long_trends": LONG_TRENDS,
    }


@require_safe
def download(request: HttpRequest) -> HttpResponse:
    """The table as CSV. Its cells are only dates and numbers, so none can be a formula."""
    form = SearchForm(request.GET)
    explanation = redirect(reverse("dowsearch:index", query=request.GET))
    if form.errors or "date" not in form.given():
        return explanation
    try:
        search = _search(form.given())
    except InvalidInputError:
        return explanation
    window = search.window
    kind = f"{window.mode}-{window.length}" if window.is_path else window.mode
    name = f"{slugify(search.series.name) or 'series'}-{search.query.date}-{kind}.csv"
    response = HttpResponse(content_type="text/csv; charset=utf-8")
    response["Content-Disposition"] = content_disposition_header(True, name) or ""
    csv.writer(response).writerows(_csv_rows(search))
    return response


def _csv_rows(search: DaySearch) -> list[list[object]]:
    later = [f"percent_after_{days}" for days in search.window.horizons]
    names = ["date", "close", "change_percent", "similarity", "shared_tokens", "closure_days"]
    names += ["distance"] if search.window.euclidean else []
    offsets = range(-search.window.before, 1) if search.window.is_path else search.window.offsets
    vector = [f"vector_{offset}".replace("-", "minus_") for offset in offsets]
    query = vars(search.query) | {
        "similarity": 1.0,
        "distance": 0.0,
        "shared_tokens": search.tokens,
    }
    rows: list[list[object]] = [[*names, *later, *vector, "since"]]
    for day in (query, *map(vars, search.results)):
        outcomes = (day.get("outcomes") or dict.fromkeys(later)).values()
        rows.append([*(day[name] for name in names), *outcomes, *day["vector"], day["since"]])
    return rows
