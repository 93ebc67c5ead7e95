from typing import Any

from django.core.management import CommandParser

from songs.search import similar_songs
from sparsesearch.django import commands
from sparsesearch.django.indexes import ensure_index


class Command(commands.Command):
    help = "List the songs with the most similar melodies."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("notes", nargs="+")

    def handle(self, *args: Any, notes: list[str], **options: Any) -> None:
        for song, similarity in similar_songs(ensure_index("songs").index, " ".join(notes)):
            self.stdout.write(f"{similarity:.2f}  {song}")
