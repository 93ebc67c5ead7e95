from typing import Any

from django import template

from sparsesearch.django import status
from sparsesearch.django.admin import listed_jobs
from sparsesearch.django.collections import all_collections
from sparsesearch.django.jobs import progress
from sparsesearch.django.workers.registry import living_workers

register = template.Library()
register.filter("describe_progress", progress.describe)


@register.simple_tag
def overview() -> dict[str, Any]:
    """What the admin's front page shows."""
    return {
        "statuses": [status.collection_status(each) for each in all_collections()],
        "jobs": list(listed_jobs()[:5]),
        "worker_problem": status.worker_problem(living_workers()),
    }
