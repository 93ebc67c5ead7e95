"""Search the pictures from a terminal or a script."""

import sys
from argparse import BooleanOptionalAction
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from imagesearch import matching
from imagesearch.documents import MEGAPIXELS
from imagesearch.features import Features, describe, parse_region
from imagesearch.models import ORIENTATIONS, Image, Source
from imagesearch.palette.parse import parse_palette
from imagesearch.paths import to_readable, to_stored
from imagesearch.search import MAX_RESULTS, Filters, Result, Results, search
from imagesearch.search.filters import parse_date
from imagesearch.search.queries import make_query
from sparsesearch.django import commands
from sparsesearch.errors import InvalidInputError
from sparsesearch.text import words


class Command(commands.Command):
    help = "Find pictures by an example, a palette or words, or list them by filters."
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        ways = ", ".join(way.name for way in matching.all_ways())
        add("file", nargs="?", metavar="FILE", help="A picture to match; - is standard input.")
        add(
            *("--colors", "--colours", "--color", "--colour"),
            help="Up to five, with percentages: '#d02020:60,#ffffff:40'.",
        )
        add("--image", type=int, metavar="ID", help="Match a picture of the library.")
        add("--region", metavar="X,Y,W,H", help="Match this part of it, in shares from 0 to 1.")
        add("--match", default=matching.DEFAULT, metavar="WAY", help=f"One of: {ways}.")
        add(
            *("--colour-weight", "--color-weight"),
            type=float,
            metavar="W",
            help="With --match subject: from 0 (subject alone) to 1 (colour alone).",
        )
        add("--text", default="", metavar="WORDS", help="Words to match; light* is a prefix.")
        add("--without", default="", metavar="WORDS", help="Leave out pictures with any of these.")
        add("--source", metavar="NAME", help="Only this source, by name or number.")
        add("--folder", metavar="PATH", help="Only this folder, on disk or within a source.")
        add("--orientation", choices=ORIENTATIONS, default="", help="Only pictures of this shape.")
        add("--taken-from", default="", metavar="DATE", help="From this day, month or year.")
        add("--taken-to", default="", metavar="DATE", help="Up to and including this one.")
        add("--keyword", action="append", default=[], help="Only this keyword; may be repeated.")
        add("--camera", default="", metavar="NAME", help="Only pictures from this camera.")
        add("--min-rating", type=int, metavar="N", help="Only this many stars or more.")
        add("--min-megapixels", type=int, choices=MEGAPIXELS, help="Only this size or more.")
        add("--monochrome", action=BooleanOptionalAction, help="Only black and white, or none.")
        add("--min-similarity", type=float, metavar="S", help="Only this similarity or more.")
        add("--collapse", action="store_true", help="Give identical files once.")
        add("-k", type=int, default=10, metavar="N", help="How many results (default: 10).")
        add("--offset", type=int, default=0, metavar="N", help="Skip this many results first.")

    def handle(self, *args: Any, **options: Any) -> None:
        if not 1 <= options["k"] <= MAX_RESULTS:
            raise InvalidInputError(f"-k must be from 1 to {MAX_RESULTS}, not {options['k']}.")
        way, filters = matching.get_way(options["match"]), _filters(options)
        query = _query(options, way)
        if query is None:
            _check_without_query(options, filters)
        matching.catch_up(way if query else matching.get_way(matching.DEFAULT), self.run_job)
        found = search(
            query,
            options["text"],
            filters,
            k=options["k"],
            offset=options["offset"],
            exclude=[] if options["image"] is None else [options["image"]],
            match=way.name,
            collapse=options["collapse"],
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
            self.note(_why_nothing(found, way, narrowed=bool(options["text"] or filters.narrows)))


def _filters(options: dict[str, Any]) -> Filters:
    same_name = ("camera", "min_rating", "min_megapixels", "monochrome", "without")
    return Filters(
        *_place(options["source"], options["folder"]),
        options["orientation"],
        options["min_similarity"],
        taken_from=parse_date(options["taken_from"]),
        taken_to=parse_date(options["taken_to"], end=True),
        keywords=tuple(options["keyword"]),
        **{name: options[name] for name in same_name},
    )


def _query(options: dict[str, Any], way: matching.Way) -> matching.Query | None:
    file, colors, key = (options[name] for name in ("file", "colors", "image"))
    exclusive = (file, key) if way.mixes_colour else (file, key, colors)
    if sum(given is not None for given in exclusive) > 1:
        raise InvalidInputError("Give only one of FILE, --colors and --image.")
    region = None if options["region"] is None else parse_region(options["region"])
    picture: Features | Image | None = None
    if file is not None:
        source, name = (sys.stdin.buffer, "standard input") if file == "-" else (file, file)
        picture = describe(
            source, name, region=region, max_bytes=settings.SPARSESEARCH_MAX_FILE_BYTES
        )
    elif key is not None:
        if (picture := Image.objects.filter(pk=key).first()) is None:
            raise InvalidInputError(f"There is no picture with the id {key}.")
    elif region is not None:
        raise InvalidInputError("--region needs a FILE or --image to take the region from.")
    palette = None if colors is None else parse_palette(colors)
    try:
        return make_query(picture, palette, region=region, colour_weight=options["colour_weight"])
    except FileNotFoundError as error:
        raise InvalidInputError(
            f"No copy of picture {key} is left to cut a region from."
        ) from error


def _check_without_query(options: dict[str, Any], filters: Filters) -> None:
    if not (words(options["text"]) or filters.narrows):
        raise InvalidInputError(
            "Say what to search for: a FILE, --colors, --image, --text WORDS or a filter."
        )
    if options["min_similarity"] is not None:
        raise InvalidInputError(
            "--min-similarity needs a FILE, --colors or --image to compare with."
        )


def _why_nothing(found: Results, way: matching.Way, *, narrowed: bool) -> str:
    if not Image.objects.exists():
        return "There are no pictures yet. Add some with `sparsesearch add_images FOLDER`."
    if found.unmatched_words:
        missing = commands.one_line(" or ".join(found.unmatched_words))
        return f"No picture has the word {missing}. Try other or fewer words."
    if found.query and way.no_results and not narrowed:
        return f"{way.no_results} Leave out --match to find similar colours."
    return "No picture matches. Try fewer words or filters."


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
                if not inside or _has_folder(source, inside):
                    return source.pk, inside
    inside = to_stored(Path(folder).as_posix())
    having = [source for source in sources if _has_folder(source, inside)]
    if len(having) == 1:
        return having[0].pk, inside
    if having:
        choices = ", ".join(f"{source.name} ({source.pk})" for source in having)
        raise InvalidInputError(f"Several sources have {folder}. Give one as --source: {choices}.")
    raise InvalidInputError(f"{folder} is not an added folder, or a folder with pictures in one.")


def _has_folder(source: Source, path: str) -> bool:
    return Filters(source.pk, path).rows().exists()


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
    notes = [*result.differences]
    if result.identical and result.identical > 1:
        notes.append(f"{result.identical} identical files")
    label += f"  ({', '.join(notes)})" if notes else ""
    return f"{similarity:>10}  {tokens:>6}  {result.image.pk:>6}  {label}"
