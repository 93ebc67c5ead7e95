import html
import io

import pytest
from django.core.management import call_command

from imagesearch.models.duplicates import DuplicateGroup


@pytest.fixture
def library(library, committing):
    """With `command`, which unlike `run` does not expect every picture to be in the index."""

    def command(*arguments):
        output = io.StringIO()
        with committing():
            call_command(*map(str, arguments), stdout=output, stderr=io.StringIO())
        return output.getvalue()

    library.command = command
    return library


@pytest.fixture
def decide(admin_client):
    def decide(group=None, **form):
        key = group or DuplicateGroup.objects.get().pk
        return html.unescape(admin_client.post(f"/duplicates/{key}/", form, follow=True).text)

    return decide
