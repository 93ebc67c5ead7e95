from typing import Any

from django import template
from django.contrib.humanize.templatetags.humanize import intcomma

from sparsesearch.django import status
from sparsesearch.django.collections import all_collections
from sparsesearch.django.jobs import progress
from sparsesearch.django.workers.registry import living_workers

register = template.Library()
register.filter("describe_progress", progress.describe)
register.filter("intcomma", intcomma)  # So that a project need not install `humanize`.


@register.simple_tag
def overview() -> dict[str, Any]:
    """What the admin's front page shows."""
    return {
        "statuses": [
            status.collection_status(each) for each in all_collections() if not each.optional
        ],
        "jobs": list(status.listed_jobs()[:5]),
        "worker_problem": status.worker_problem(living_workers()),
    }
