"""The `sparsesearch` command, and `manage.py`: Django's commands, with short help and errors."""

import argparse
import difflib
import gc
import os
import sys
from importlib import import_module
from pathlib import Path

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands, load_command_class
from django.db import OperationalError

from sparsesearch import __version__
from sparsesearch.errors import SparseSearchError

SETTINGS = "searchsite.settings"
UNLISTED_PACKAGES = ("django", "ninja")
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
    program = "manage.py" if sys.argv[0].endswith("manage.py") else "sparsesearch"
    try:
        run(program, choose_settings(sys.argv[1:]))
    except (ImproperlyConfigured, SparseSearchError) as error:
        sys.exit(str(error))
    except OperationalError as error:
        sys.exit(f"Cannot use the database: {' '.join(str(error).split())}")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def choose_settings(arguments: list[str]) -> list[str]:
    """Act on --settings and --pythonpath, wherever they stand, and return the other arguments."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, usage=argparse.SUPPRESS)
    parser.add_argument("--settings")
    parser.add_argument("--pythonpath")
    options, rest = parser.parse_known_args(arguments)
    if options.pythonpath:
        sys.path.insert(0, options.pythonpath)
    name = options.settings or os.environ.get("DJANGO_SETTINGS_MODULE") or SETTINGS
    if name != SETTINGS and (problem := _problem_with_settings(name)):
        if options.settings:
            raise ImproperlyConfigured(f"--settings: {problem}")
        # It may be left over from another project, whose database must not be touched.
        print(f"Ignoring DJANGO_SETTINGS_MODULE: {problem}", file=sys.stderr)
        name = SETTINGS
    os.environ["DJANGO_SETTINGS_MODULE"] = name
    return rest


def _problem_with_settings(name: str) -> str:
    if not all(part.isidentifier() for part in name.split(".")) or name.endswith(".py"):
        return f"{name!r} is not a module's name, such as mysettings."
    sys.path.append(str(Path.cwd()))
    try:
        module = import_module(name)
    except ImportError as error:
        return f"{name} cannot be imported ({error})."
    if not any(app.startswith("searchsite") for app in getattr(module, "INSTALLED_APPS", ())):
        return f"{name} must start with `from {SETTINGS} import *`."
    return ""


def run(program: str, arguments: list[str]) -> None:
    if arguments in (["--version"], ["version"]):
        print(__version__)
        return
    _load(arguments[0] if arguments else "")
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


def _load(command: str) -> None:
    """Import Django, the apps and the command, which creates many objects and little garbage."""
    gc.disable()
    try:
        django.setup()
        if app := get_commands().get(command):
            load_command_class(app, command)
    finally:
        gc.freeze()
        gc.enable()


def overview(program: str) -> str:
    lines = [
        f"Usage: {program} COMMAND [--help] [--settings MODULE]",
        "",
        f"Start with `{program} serve`.",
        "",
    ]
    ours = {
        name: load_command_class(app, name).help.partition("\n")[0].split(". ")[0].rstrip(".") + "."
        for name, app in get_commands().items()
        if app.partition(".")[0] not in UNLISTED_PACKAGES
    }
    width = max(map(len, ours | USEFUL_FROM_DJANGO)) + 2
    for summaries in (ours, USEFUL_FROM_DJANGO):
        lines += [*(f"  {name:<{width}}{summaries[name]}" for name in sorted(summaries)), ""]
    lines.append(f"Django's other commands work too: `{program} help --commands` lists them all.")
    return "\n".join(lines)
