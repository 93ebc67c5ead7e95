"""The `sparsesearch` command, and `manage.py`: Django's commands behind a friendlier front."""

import difflib
import os
import sys
from importlib.metadata import version

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands, load_command_class
from django.db import OperationalError

from sparsesearch.errors import SparseSearchError

OUR_PACKAGES = ("searchsite", "imagesearch", "dowsearch", "sparsesearch")
USEFUL_FROM_DJANGO = {
    "changepassword": "Set a user's password.",
    "check": "Look for mistakes in the settings; add --deploy before going public.",
    "createsuperuser": "Add an administrator.",
}
# Our commands set the data folder up themselves; these of Django's would find no tables.
NEED_TABLES = (
    "changepassword",
    "clearsessions",
    "createsuperuser",
    "dbshell",
    "dumpdata",
    "flush",
    "loaddata",
    "runserver",
    "shell",
)
INTERRUPTED = 130


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "searchsite.settings"
    program = "manage.py" if sys.argv[0].endswith("manage.py") else "sparsesearch"
    try:
        run(program, sys.argv[1:])
    except (ImproperlyConfigured, SparseSearchError) as error:
        sys.exit(str(error))
    except OperationalError as error:
        sys.exit(f"Cannot use the database: {' '.join(str(error).split())}")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def run(program: str, arguments: list[str]) -> None:
    if arguments in (["--version"], ["version"]):
        print(version("sparsesearch"))
        return
    django.setup()
    if arguments in ([], ["help"], ["--help"], ["-h"]):
        print(overview(program))
        return
    name = arguments[0]
    if name != "help" and name not in get_commands():
        guesses = difflib.get_close_matches(name, get_commands(), n=1)
        advice = f"Did you mean {guesses[0]}?" if guesses else f"`{program}` lists the commands."
        sys.exit(f"Unknown command {name!r}. {advice}")
    if name in NEED_TABLES:
        from sparsesearch.django.commands import set_up  # Needs the apps to be loaded.

        set_up()
    execute_from_command_line([program, *arguments])


def overview(program: str) -> str:
    lines = [f"Usage: {program} COMMAND [--help]", "", f"Start with `{program} serve`.", ""]
    ours = {
        name: load_command_class(app, name).help.partition("\n")[0].split(". ")[0].rstrip(".") + "."
        for name, app in get_commands().items()
        if app.partition(".")[0] in OUR_PACKAGES
    }
    for summaries in (ours, USEFUL_FROM_DJANGO):
        lines += [*(f"  {name:<18}{summaries[name]}" for name in sorted(summaries)), ""]
    lines.append(f"Django's other commands work too: `{program} help --commands` lists them all.")
    return "\n".join(lines)
