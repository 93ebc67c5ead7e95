"""What the commands that add pictures do last."""

from imagesearch import matching
from sparsesearch.django.commands import Command
from sparsesearch.errors import SparseSearchError


def make_every_index_ready(command: Command) -> None:
    """Otherwise a server that starts next would refuse some searches until it had caught up."""
    for way in matching.all_ways():
        if not way.unavailable():
            try:
                matching.catch_up(way, command.run_job)
            except SparseSearchError as error:
                # The pictures are in the library, so an absent model does not fail the command.
                command.note(f"Warning: matching by “{way.label}” is not ready. {error}")
