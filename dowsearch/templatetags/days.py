import datetime as dt
from typing import Any

from django import template
from django.http import QueryDict

from dowsearch import charts
from dowsearch.formatting import without_exponent

register = template.Library()
register.filter(charts.vector_bars)
register.filter(charts.vector_line)
register.filter(charts.spread_bars)
register.filter(charts.sparkline)


@register.filter
def percent(change: float) -> str:
    return f"{change:+.2f}%".replace("-", "−") if round(change, 2) else "0.00%"


@register.filter
def tone(change: float) -> str:
    return "" if not round(change, 2) else "positive" if change > 0 else "negative"


@register.filter
def price(close: float) -> str:
    return f"{close:,.2f}" if close >= 10 else without_exponent(close, 5)


@register.simple_tag(takes_context=True)
def day_link(context: template.Context, day: dt.date | None, **changes: Any) -> str:
    """The address of the same search for another day."""
    query = QueryDict(mutable=True)
    for name, value in (context["given"] | {"date": day} | changes).items():
        if value and (name, value) != ("mode", "around"):
            query[name] = str(value)
    return f"?{query.urlencode()}"
