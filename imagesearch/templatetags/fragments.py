"""`{% once %}` renders a part of a template once, and reuses it for later requests.

Each `{% url %}` and `{% static %}` costs about as much as a result's card. Django's own
`{% cache %}` would spend what it saves on hashing, locking and unpickling.
"""

from typing import Any

from django import template
from django.template.base import FilterExpression, Node, NodeList, Parser, Token
from django.urls import get_script_prefix, get_urlconf

register = template.Library()

_MOST_VERSIONS = 64


class OnceNode(Node):
    def __init__(self, nodelist: NodeList, varies_on: list[FilterExpression]) -> None:
        self.nodelist, self.varies_on = nodelist, varies_on
        self.rendered: dict[tuple[object, ...], str] = {}

    def render(self, context: template.Context) -> str:
        values = [each.resolve(context, ignore_failures=True) for each in self.varies_on]
        # Each look-up of these takes a lock, so they are made once for a page.
        page: dict[Any, Any] = context.render_context.dicts[0]
        if "once" not in page:
            page["once"] = get_script_prefix(), get_urlconf()
        key = (page["once"], *values)
        if (text := self.rendered.get(key)) is None:
            if len(self.rendered) >= _MOST_VERSIONS:
                self.rendered.clear()
            text = self.rendered[key] = self.nodelist.render(context)
        return text


@register.tag
def once(parser: Parser, token: Token) -> OnceNode:
    """`{% once a b %}…{% endonce %}` may depend on `a` and `b` alone: never on a user or token."""
    nodelist = parser.parse(("endonce",))
    parser.delete_first_token()
    return OnceNode(nodelist, list(map(parser.compile_filter, token.split_contents()[1:])))
