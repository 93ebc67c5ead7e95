from contextlib import suppress
from typing import Any

from django.core.management import CommandParser

from sparsesearch.django import commands, status
from sparsesearch.django.collections import Collection, all_collections, get_collection
from sparsesearch.django.indexes import inspect
from sparsesearch.django.indexes.forms import ReindexForm
from sparsesearch.django.indexes.jobs import Reindex
from sparsesearch.errors import InvalidInputError, SparseSearchError


def _option_names() -> list[str]:
    return sorted({name for each in all_collections() for name in each.option_choices})


class Command(commands.Command):
    help = "Rebuild indexes from the database, with the same or other parameters."
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        collections = all_collections()
        parser.add_argument(
            "--collection",
            metavar="NAME",
            help=f"The index: {', '.join(each.name for each in collections)} "
            "(default: all that have the preset and options given).",
        )
        presets = dict.fromkeys(name for each in collections for name in each.presets)
        parser.add_argument(
            "--preset",
            metavar="NAME",
            help=f"Start from a preset ({', '.join(presets)}) instead of the present parameters.",
        )
        for name, field in ReindexForm.declared_fields.items():
            parser.add_argument(f"--{name.replace('_', '-')}", help=str(field.help_text))
        for name in _option_names():
            values = [str(v) for each in collections for v in each.option_choices.get(name, ())]
            parser.add_argument(f"--{name}", help=f"One of {', '.join(values)}.")

    def handle(self, *args: Any, **options: Any) -> None:
        # Everything is checked before anything starts.
        plans = [
            (collection, ReindexForm(collection, options).checked_parameters())
            for collection in _chosen(options)
        ]
        results = []
        for collection, parameters in plans:
            with suppress(SparseSearchError):  # Only to name damage: a rebuild needs no old index.
                inspect(collection.name, thorough=False)
            collection.prepare()
            self.run_job(Reindex.name, Reindex.arguments(collection.name, parameters))
            result = status.collection_status(collection)
            results.append(result.as_json())
            if not options["json"]:
                self.stdout.write(
                    f"{collection.label}: {result.indexed or 0:,} indexed ({result.summary})."
                )
        if options["json"]:
            self.write_json({"collections": results})


def _chosen(options: dict[str, Any]) -> list[Collection]:
    named = options["collection"]
    chosen = all_collections() if named is None else [get_collection(named)]
    for name in _option_names():
        if options[name] is not None:
            chosen = [each for each in chosen if name in each.option_choices]
            if not chosen:
                raise InvalidInputError(f"--{name} does not apply to the {named} index.")
    # If none has the preset, the form says which there are.
    return [each for each in chosen if options["preset"] in each.presets] or chosen
