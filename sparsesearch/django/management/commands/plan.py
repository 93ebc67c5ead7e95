from dataclasses import asdict
from typing import Any

from django.core.management import CommandParser
from django.template.defaultfilters import filesizeformat

from sparsesearch.django import commands
from sparsesearch.planning import Plan, plans

REQUEST = ("similarity", "tolerance", "error_rate", "documents", "dimension")


class Command(commands.Command):
    help = "Work out the cheapest m and r for a wanted accuracy."
    json_output = True
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        for flag, name, default, meaning in (
            ("--similarity", "COSINE", 0.9, "λ: documents at least this similar should be found"),
            ("--tolerance", "MARGIN", 0.05, "ε: mistakes within this of λ do not count"),
            ("--error-rate", "SHARE", 0.05, "The largest chance of either kind of mistake"),
            ("--documents", "N", 100_000, "The size of the corpus"),
            ("--dimension", "D", 128, "The length of a vector, for the size of the index"),
        ):
            parser.add_argument(
                flag,
                metavar=name,
                type=type(default),
                default=default,
                help=f"{meaning} (default: {default}).",
            )

    def handle(self, *args: Any, **options: Any) -> None:
        request = {name: options[name] for name in REQUEST}
        best, *others = plans(**request)
        if options["json"]:
            alternatives = [asdict(plan) for plan in others]
            self.write_json({"request": request, **asdict(best), "alternatives": alternatives})
        else:
            self.stdout.write("\n".join([*_summary(best, request), *_table(others)]))


def _summary(plan: Plan, request: dict[str, Any]) -> list[str]:
    lam, tolerance = request["similarity"], request["tolerance"]
    return [
        f"Use m = {plan.m} and r = {plan.r:g}.",
        "",
        f"  Tokens      {plan.expected_tokens:,.1f} a document",
        f"  Index       about {_size(plan)}: {plan.postings:,} postings for "
        f"{request['documents']:,} documents of dimension {request['dimension']}",
        f"  A query     reads about {plan.postings_read:,} postings, more if the data is clustered",
        f"  Retrieved   documents that share at least {plan.min_shared_tokens:,} of its tokens",
        f"  Type I      {100 * plan.type_1_rate:.3g}% of documents with similarity "
        f"{lam - tolerance:g} are retrieved",
        f"  Type II     {100 * plan.type_2_rate:.3g}% of documents with similarity "
        f"{lam + tolerance:g} are missed",
        "",
        "These rates are for Index.retrieve. Index.search re-ranks by exact cosine and needs",
        "fewer tokens: `sparsesearch evaluate` measures it on your data.",
    ]


def _table(others: list[Plan]) -> list[str]:
    if not others:
        return []
    return [
        "",
        "Others that meet the request, in order of cost:",
        f"{'m':>9} {'r':>6} {'tokens':>8} {'index':>10} {'read a query':>15}",
        *(
            f"{plan.m:>9} {plan.r:>6.3f} {plan.expected_tokens:>8,.1f} {_size(plan):>10} "
            f"{plan.postings_read:>15,}"
            for plan in others
        ),
    ]


def _size(plan: Plan) -> str:
    return filesizeformat(plan.index_bytes).replace("\N{NO-BREAK SPACE}", " ")
