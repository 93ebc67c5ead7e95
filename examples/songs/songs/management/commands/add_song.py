from typing import Any

from django.core.management import CommandParser

from songs.melody import to_vector
from songs.models import Song
from sparsesearch.django import commands


class Command(commands.Command):
    help = "Add a song."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("title")
        parser.add_argument("notes", nargs="+")

    def handle(self, *args: Any, title: str, notes: list[str], **options: Any) -> None:
        to_vector(" ".join(notes))  # Refuses what is not a melody.
        Song.objects.create(title=title, notes=" ".join(notes))
