from typing import Any

from django.core.management import CommandParser

from dowsearch.documents import COLLECTIONS
from dowsearch.models import BUNDLED_NAME
from dowsearch.outcomes import Outcome, Spread
from dowsearch.search import Day, DaySearch, search_days
from dowsearch.series import period_of
from dowsearch.vectors import AROUND, LEAD_UP, SPANS, WINDOWS, get_window
from searchtables.periods import read_period
from sparsesearch.django import commands
from sparsesearch.django.indexes import ensure_index


class Command(commands.Command):
    help = "Find the trading days that were most like a given one."
    json_output = True

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add(
            "date",
            metavar="DATE",
            help="A day, such as 2008-10-28, or a month or year for its largest move.",
        )
        add("--series", metavar="NAME", help=f"Default: {BUNDLED_NAME}, the bundled Dow.")
        add("-k", type=int, default=10, metavar="N", help="How many matches. Default: 10.")
        add(
            "--mode",
            choices=list(WINDOWS),
            default=AROUND.mode,
            help=" ".join(f"{mode}: {window.description}" for mode, window in WINDOWS.items())
            + f" Default: {AROUND.mode}.",
        )
        add(
            "--span",
            type=int,
            choices=list(SPANS),
            default=LEAD_UP.length,
            help=f"The trading days in a lead-up. Default: {LEAD_UP.length}.",
        )
        add(
            "--similar-size",
            action="store_true",
            help="Keep only windows whose daily moves are within a factor of two of the day's.",
        )
        add("--start", metavar="DATE", help="The earliest date of a match.")
        add("--end", metavar="DATE", help="The latest date of a match.")
        add("--allow-overlap", action="store_true", help="Keep matches whose windows overlap.")

    def handle(self, *args: Any, **options: Any) -> None:
        within = period_of(options["series"])
        day = read_period(options["date"], within=within)
        start = read_period(options["start"], within=within).first if options["start"] else None
        end = read_period(options["end"]).last if options["end"] else None
        ensure_index(COLLECTIONS[get_window(options["mode"], options["span"])])
        names = ("series", "mode", "span", "similar_size", "k", "allow_overlap")
        search = search_days(day, start=start, end=end, **{name: options[name] for name in names})
        for note in search.notes:
            self.note(note)
        if options["json"]:
            self.write_json(search.as_json())
        else:
            self.stdout.write(
                "\n".join(_table(search) + _outcomes(search.outcomes) + search.cautions)
            )


def _table(search: DaySearch) -> list[str]:
    def line(day: Day, rest: str) -> str:
        closure = f"  spans a {day.closure_days}-day closure" if day.closure_days else ""
        since = f"  change since {day.since}" if day.since else ""
        return f"{day.date}  {day.change_percent:+8.3f}  {rest}{since}{closure}"

    later = "".join(f"{f'% after {days}':>12}" for days in search.window.horizons)
    heading = "Distance" if search.window.euclidean else "True score"
    lines = [
        f"Date        % change  {heading:>10}  Shared tokens{later}",
        line(search.query, f"{'query':>10}  {search.tokens:13}"),
    ]
    for match in search.results:
        after = "".join(f"{change:+12.2f}" for change in (match.outcomes or {}).values())
        score = match.similarity if match.distance is None else match.distance
        lines.append(line(match, f"{score:10.3f}  {match.shared_tokens:13}{after}"))
    return lines if search.results else [*lines, "No other day can be compared with it."]


def _outcomes(outcomes: list[Outcome] | None) -> list[str]:
    def brief(spread: Spread | None) -> str:
        if spread is None:
            return "none"
        quartiles = f"{spread.lower_quartile:+.2f} to {spread.upper_quartile:+.2f}"
        return f"{spread.median:+.2f} ({quartiles})"

    if not outcomes:
        return []
    return [
        "",
        "What followed, in per cent: median (middle half)",
        f"Days later  {'The matches':28}All earlier days",
        *(f"{o.days:10}  {brief(o.matches):28}{brief(o.all_days)}" for o in outcomes),
    ]
