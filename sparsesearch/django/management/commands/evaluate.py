from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.utils import timezone

from sparsesearch import evaluation
from sparsesearch.django import commands
from sparsesearch.django.collections import all_collections, get_collection
from sparsesearch.django.indexes import ensure_index
from sparsesearch.django.models import Generation
from sparsesearch.errors import InvalidInputError
from sparsesearch.evaluation import Evaluation, Measurement, Request
from sparsesearch.mapping import DEFAULT_M, DEFAULT_R
from sparsesearch.planning import check_affordable

FILE_SETTINGS: dict[str, Any] = {"m": DEFAULT_M, "r": DEFAULT_R, "query_r": None, "centre": True}


class Command(commands.Command):
    help = "Measure recall and latency, of an index or of vectors in an .npy file."
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        target = parser.add_mutually_exclusive_group()
        target.add_argument("file", nargs="?", type=Path, help="An .npy file, one vector a row.")
        target.add_argument("--collection", metavar="NAME", help=commands.collection_help())
        for flag, default, meaning in (
            ("-k", Request.k, "How many nearest neighbours to look for"),
            ("--queries", Request.queries, "How many documents to try as queries"),
            ("--recall", Request.recall, "The recall to find settings for"),
        ):
            parser.add_argument(
                flag, type=type(default), default=default, help=f"{meaning} (default: {default})."
            )
        file = parser.add_argument_group("settings of the temporary index built from a file")
        file.add_argument("--m", type=int, help=f"Default: {DEFAULT_M}.")
        file.add_argument("--r", type=float, help=f"Default: {DEFAULT_R}.")
        file.add_argument("--query-r", type=float, help="Default: the same as r.")
        file.add_argument(
            "--no-centre",
            dest="centre",
            action="store_const",
            const=False,
            help="Do not subtract the mean before the map.",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        request = Request(options["k"], options["queries"], options["recall"])
        given = {name: options[name] for name in FILE_SETTINGS if options[name] is not None}
        if options["file"]:
            name, (settings, result) = None, self._file(options["file"], request, given)
        elif given:
            raise InvalidInputError(
                "--m, --r, --query-r and --no-centre apply to an .npy file. "
                "To change an index's settings, use `sparsesearch reindex`."
            )
        else:
            name = commands.chosen_collection(options["collection"]).name
            settings, result = self._collection(name, request)
        if options["json"]:
            self.write_json({"collection": name, "settings": settings, **asdict(result)})
        else:
            title = get_collection(name).label if name else commands.one_line(options["file"].name)
            self.stdout.write("\n".join([*_table(title, settings, result), _advice(result, name)]))

    def _file(
        self, path: Path, request: Request, given: dict[str, Any]
    ) -> tuple[dict[str, Any], Evaluation]:
        if not path.exists() and str(path) in [each.name for each in all_collections()]:
            raise InvalidInputError(f"There is no file {path}. Did you mean --collection {path}?")
        settings = FILE_SETTINGS | given
        check_affordable(settings["m"], settings["r"])
        vectors = evaluation.read_vectors(path)
        self.note(f"Indexing {len(vectors):,} vectors of dimension {vectors.shape[1]:,}…")
        return settings, evaluation.evaluate_vectors(vectors, request, **settings)

    def _collection(self, name: str, request: Request) -> tuple[dict[str, Any], Evaluation]:
        live = ensure_index(name)
        if not len(live.index):
            raise InvalidInputError(
                f"The {name} index is empty. Add to it, name another with --collection, "
                "or give an .npy file."
            )
        result = evaluation.evaluate_index(live.index, request)
        Generation.objects.filter(pk=live.generation.pk).update(
            measured_recall={
                **asdict(result.current),
                "k": result.k,
                "queries": result.queries,
                "at": timezone.now().isoformat(timespec="seconds"),
            }
        )
        return {setting: getattr(live.parameters, setting) for setting in FILE_SETTINGS}, result


def _table(title: str, settings: dict[str, Any], result: Evaluation) -> list[str]:
    def row(label: str, measured: Measurement) -> str:
        return (
            f"{label:>22}   {measured.recall:.3f} ± {measured.standard_error:.3f}"
            f"{measured.median_ms:>12.2f}{measured.p95_ms:>10.2f}"
        )

    own = result.current.candidates
    return [
        f"{title}: {result.documents:,} documents, {result.tokens_per_document:.1f} tokens each "
        f"(m = {settings['m']}, r = {settings['r']:g}), {result.queries:,} queries",
        "",
        f"{'candidates':>22}   {f'recall@{result.k}':<13}{'median ms':>12}{'95% ms':>10}",
        *(row(f"{measured.candidates:,}", measured) for measured in result.measurements),
        row(f"as set: {own:,}" if own else "as set: no re-ranking", result.current),
        "",
    ]


def _advice(result: Evaluation, collection: str | None) -> str:
    wanted, best, current = f"{result.wanted_recall:g}", result.recommended, result.current
    reindex = f"sparsesearch reindex --collection {collection}"
    if best is None:
        command = f"`{reindex} --r R`" if collection else "--r"
        return (
            f"Not even {result.measurements[-1].candidates:,} candidates reach a recall of "
            f"{wanted}. Give each document more tokens: set a lower r with {command}."
        )
    enough = f"{best.candidates:,} candidates reach a recall of {wanted}, allowing for the error"
    if collection is None:
        return f"{enough}.\nPass candidates={best.candidates} to Index.create or to search."
    if current.recall - current.standard_error >= result.wanted_recall:
        return f"{enough}.\nSo do the present settings."
    if current.candidates is None:
        return f"{enough}.\nThis index does not re-rank; `{reindex} --preset default` does."
    return f"{enough}.\nApply that with `{reindex} --candidates {best.candidates}`."
