"""Search the pictures from a terminal or a script."""

import sys
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from imagesearch.features import describe, parse_region
from imagesearch.models import COLLECTION, ORIENTATIONS, Image, Source
from imagesearch.palette.parse import parse_palette
from imagesearch.paths import to_readable, to_stored
from imagesearch.search import MAX_RESULTS, ColourQuery, Filters, Result, search
from sparsesearch.django import commands, indexes
from sparsesearch.errors import InvalidInputError
from sparsesearch.text import words


class Command(commands.Command):
    help = "Find pictures by an example, a palette or words."
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("file", nargs="?", metavar="FILE", help="A picture to match; - is standard input.")
        add("--colors", help="Up to five colours with percentages: '#d02020:60,#ffffff:40'.")
        add("--image", type=int, metavar="ID", help="Match a picture of the collection.")
        add("--region", metavar="X,Y,W,H", help="Match this part of FILE, in shares from 0 to 1.")
        add("--text", default="", metavar="WORDS", help="Words in the title, caption or file name.")
        add("--source", metavar="NAME", help="Only this source, by name or number.")
        add("--folder", metavar="PATH", help="Only this folder, on disk or within --source.")
        add("--orientation", choices=ORIENTATIONS, default="", help="Only pictures of this shape.")
        add("--min-similarity", type=float, metavar="S", help="Only this similarity or more.")
        add("-k", type=int, default=10, metavar="N", help="How many results (default: 10).")
        add("--offset", type=int, default=0, metavar="N", help="Skip this many results first.")

    def handle(self, *args: Any, **options: Any) -> None:
        if not 1 <= options["k"] <= MAX_RESULTS:
            raise InvalidInputError(f"-k must be from 1 to {MAX_RESULTS}, not {options['k']}.")
        query = _query(options)
        source, folder = _place(options["source"], options["folder"])
        filters = Filters(source, folder, options["orientation"], options["min_similarity"])
        indexes.ensure_index(COLLECTION)
        found = search(
            query,
            options["text"],
            filters,
            k=options["k"],
            offset=options["offset"],
            exclude=[] if options["image"] is None else [options["image"]],
        )

        sources = Source.objects.in_bulk({result.image.source_id for result in found.results})
        paths = [_path(result.image, sources) for result in found.results]
        if options["json"]:
            answer = found.to_json()
            for entry, path in zip(answer["results"], paths, strict=True):
                entry["path"] = path
            self.write_json(answer)
        elif found.results:
            self.stdout.write("similarity  tokens      id  picture")
            for result, path in zip(found.results, paths, strict=True):
                self.stdout.write(_line(result, path))
        if not found.results:
            self.note(
                "No picture matches. Try fewer words or filters."
                if Image.objects.exists()
                else "There are no pictures yet. Add some with `sparsesearch add_images FOLDER`."
            )


def _query(options: dict[str, Any]) -> ColourQuery | None:
    file, colors, key, region = (options[name] for name in ("file", "colors", "image", "region"))
    if sum(given is not None for given in (file, colors, key)) > 1:
        raise InvalidInputError("Give only one of FILE, --colors and --image.")
    if region is not None and file is None:
        raise InvalidInputError("--region needs a FILE to take the region from.")
    if file is not None:
        source, name = (sys.stdin.buffer, "standard input") if file == "-" else (file, file)
        part = None if region is None else parse_region(region)
        return ColourQuery.of_picture(describe(source, name, region=part))
    if colors is not None:
        return ColourQuery.of_palette(parse_palette(colors))
    if key is not None:
        if image := Image.objects.filter(pk=key).first():
            return ColourQuery.of_picture(image)
        raise InvalidInputError(f"There is no picture with the id {key}.")
    if not words(options["text"]):
        raise InvalidInputError(
            "Say what to search for: a FILE, --colors, --image or --text WORDS."
        )
    if options["min_similarity"] is not None:
        raise InvalidInputError(
            "--min-similarity needs a FILE, --colors or --image to compare with."
        )
    return None


def _place(name: str | None, folder: str | None) -> tuple[int | None, str]:
    """The source and the sub-folder to search in."""
    if name is None and folder is None:
        return None, ""
    sources = list(Source.objects.filter(removed=False))
    if name is not None:
        sources = [_named(name, sources)]
    if folder is None:
        return sources[0].pk, ""
    for source in filter(lambda source: source.root, sources):
        places = [Path(folder), *([source.directory / folder] if name else [])]
        for place in map(Path.resolve, places):
            if place.is_relative_to(source.directory):
                inside = to_stored("/".join(place.relative_to(source.directory).parts))
                if not inside or source.images.filter(path__startswith=f"{inside}/").exists():
                    return source.pk, inside
    raise InvalidInputError(f"{folder} is not an added folder, or a folder with pictures in one.")


def _named(name: str, sources: list[Source]) -> Source:
    named = [source for source in sources if source.name.casefold() == name.casefold()]
    named = named or [source for source in sources if str(source.pk) == name]
    if len(named) == 1:
        return named[0]
    problem = "Several sources are" if named else "No source is"
    choices = ", ".join(f"{source.name} ({source.pk})" for source in named or sources)
    raise InvalidInputError(f"{problem} called {name}. The sources are: {choices or 'none yet'}.")


def _path(image: Image, sources: dict[int, Source]) -> str | None:
    """Where the picture is on disk, unless it is an upload or lies in an archive."""
    source = sources[image.source_id]
    if source.kind in (Source.Kind.UPLOADS, Source.Kind.IMAGECLEF):
        return None
    return to_readable(f"{to_stored(source.directory).rstrip('/')}/{image.path}")


def _line(result: Result, path: str | None) -> str:
    similarity = "-" if result.similarity is None else f"{result.similarity:.3f}"
    tokens = "-" if result.shared_tokens is None else result.shared_tokens
    label = commands.one_line(path or result.image.name)
    return f"{similarity:>10}  {tokens:>6}  {result.image.pk:>6}  {label}"
