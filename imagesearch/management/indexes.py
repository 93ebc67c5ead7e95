"""What the commands that add pictures do last."""

from imagesearch import matching
from sparsesearch.django.commands import Command


def make_every_index_ready(command: Command) -> None:
    """Otherwise a server that starts next would refuse some searches until it had caught up."""
    for way in matching.all_ways():
        if not way.unavailable():
            matching.catch_up(way, command.run_job)
