import io

import pytest
from django.core.management import call_command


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
