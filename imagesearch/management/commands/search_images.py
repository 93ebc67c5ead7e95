"""Search the pictures from a terminal or a script."""

import sys
from argparse import BooleanOptionalAction
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandParser
from django.utils.datastructures import MultiValueDict

from imagesearch import matching
from imagesearch.features import describe
from imagesearch.matching import tones
from imagesearch.models import Image, Source
from imagesearch.paths import to_readable, to_stored
from imagesearch.search import Result, SearchRequest, search
from imagesearch.search.answer import to_json
from imagesearch.search.filters import NO_SUCH_FOLDER, has_folder
from imagesearch.search.request import parameters_for
from sparsesearch.django import commands
from sparsesearch.errors import InvalidInputError

# On a page `color` is a row of the palette's form, so only the command has these spellings.
_MORE_ALIASES = {"colors": ("color", "colour")}


class Command(commands.Command):
    help = (
        "Find pictures by an example, a palette, a layout, a description or words, or list them "
        "by filters."
    )
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("file", nargs="?", metavar="FILE", help="A picture to match; - is standard input.")
        # A terminal knows sources by name, and folders by their path on disk.
        helps = {
            "source": "Only this source, by name or number.",
            "folder": "Only this folder, on disk or within a source.",
            "match": f"One of: {', '.join(way.name for way in matching.all_ways())}.",
        }
        for name, parameter in parameters_for("program"):
            flags = map(_flag, (name, *parameter.aliases, *_MORE_ALIASES.get(name, ())))
            schema, help = parameter.kind.schema, helps.get(name, parameter.help)
            if schema["type"] == "boolean":
                add(*flags, action=BooleanOptionalAction, help=help)
            else:
                metavar = parameter.metavar or "|".join(map(str, schema.get("enum", []))) or None
                action = "append" if parameter.repeats else "store"
                add(*flags, action=action, metavar=metavar, help=help)

    def handle(self, *args: Any, **options: Any) -> None:
        asked, file = _read(options), options["file"]
        if file is not None:
            source, name = (sys.stdin.buffer, "standard input") if file == "-" else (file, file)
            most = settings.SPARSESEARCH_MAX_FILE_BYTES
            file = describe(source, name, region=asked.region, max_bytes=most)
        results = search(asked, any_board=True, file=file)
        is_ranked = results.main.resolved.query is not None
        if asked.tone and tones.unmeasured().exists():
            self.run_job(tones.TonesJob.name, {})
        matching.catch_up(asked.way if is_ranked else matching.get_way(""), self.run_job)
        page = results[asked.offset : asked.offset + asked.k]
        answer = to_json(results, page)

        sources = Source.objects.in_bulk({result.image.source_id for result in page})
        paths = [_path(result.image, sources) for result in page]
        if options["json"]:
            for entry, path in zip(answer["results"], paths, strict=True):
                entry["path"] = path
            self.write_json(answer)
        elif page:
            self.stdout.write("similarity  tokens      id  picture")
            for result, path in zip(page, paths, strict=True):
                self.stdout.write(_line(result, path))
        for notice in answer["notices"]:
            self.note(notice)
        if not page:
            self.note(_why_nothing(asked, answer["unmatched_words"]))


def _flag(name: str) -> str:
    return f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"


def _read(options: dict[str, Any]) -> SearchRequest:
    source, folder = _source_and_folder(options["source"], options["folder"])
    options = options | {"source": source, "folder": folder}
    given: MultiValueDict[str, str] = MultiValueDict()
    for name, _ in parameters_for("program"):
        if (value := options[name]) is not None:
            given.setlist(
                name, list(map(str, value if isinstance(value, list | tuple) else [value]))
            )
    has_file = options["file"] is not None
    asked, problems = SearchRequest.read(given, "program", has_file=has_file)
    if problems:
        raise InvalidInputError(" ".join(f"{_flag(each.name)}: {each}" for each in problems))
    if not (has_file or asked.has_query or asked.text or asked.filters):
        raise InvalidInputError(
            "Say what to search for: a FILE, --colors, --layout, --image, --like, --describe, "
            "--text or a filter."
        )
    return asked


def _why_nothing(asked: SearchRequest, unmatched_words: list[str]) -> str:
    if not Image.objects.exists():
        return "There are no pictures yet. Add some with `sparsesearch add_images FOLDER`."
    if unmatched_words:
        missing = commands.one_line(" or ".join(unmatched_words))
        return f"No picture has the word {missing}. Try other or fewer words."
    if asked.describe and not asked.closest:
        return "No picture that shows this was found. Add --closest to see the closest anyway."
    if asked.way.no_results and not (asked.text or asked.filters):
        return f"{asked.way.no_results} Leave out --match to find similar colours."
    return "No picture matches. Try fewer words or filters."


def _source_and_folder(name: str | None, folder: str | None) -> tuple[int | None, str]:
    """Find the source and the sub-folder to search in."""
    if name is None and folder is None:
        return None, ""
    sources = list(Source.objects.filter(removed=False))
    if name is not None:
        sources = [_named(name, sources)]
    if folder is None:
        return sources[0].pk, ""
    for source in filter(lambda source: source.root, sources):
        tried = [Path(folder), *([source.directory / folder] if name else [])]
        for path in map(Path.resolve, tried):
            if path.is_relative_to(source.directory):
                inside = to_stored("/".join(path.relative_to(source.directory).parts))
                if not inside or has_folder(source.pk, inside):
                    return source.pk, inside
    inside = to_stored(Path(folder).as_posix())
    having = [source for source in sources if has_folder(source.pk, inside)]
    if len(having) == 1:
        return having[0].pk, inside
    if having:
        choices = ", ".join(f"{source.name} ({source.pk})" for source in having)
        raise InvalidInputError(f"Several sources have {folder}. Give one as --source: {choices}.")
    # As on the page, it may start with its source's number.
    key, _, inside = inside.partition("/")
    for source in sources:
        if name is None and str(source.pk) == key and has_folder(source.pk, inside):
            return source.pk, inside
    raise InvalidInputError(
        f"{NO_SUCH_FOLDER} {folder} is not an added folder, or a folder with pictures in one."
    )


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
