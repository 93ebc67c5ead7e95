from typing import Any

from django.core.management import CommandParser

from songs.melody import to_vector
from songs.models import Song
from sparsesearch.django import commands


class Command(commands.Command):
    help = "List the songs with the most similar melodies."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("notes", nargs="+")

    def handle(self, *args: Any, notes: list[str], **options: Any) -> None:
        for song in Song.index.search(to_vector(" ".join(notes))):
            self.stdout.write(f"{song.search_score:.2f}  {song}")
