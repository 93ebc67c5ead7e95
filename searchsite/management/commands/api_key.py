from argparse import ArgumentParser
from typing import Any

from searchsite.access.keys import NewKeyForm, live_keys, revoke
from searchsite.access.models import ApiKey
from sparsesearch.django import commands
from sparsesearch.errors import InvalidInputError


class Command(commands.Command):
    help = "Create, list or revoke API keys."
    json_output = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", choices=["create", "list", "revoke"])
        parser.add_argument("name", nargs="?", default="", help="who or what uses the key")
        parser.add_argument(
            "--read-only",
            action="store_true",
            help="create a key that can search a private site but change nothing",
        )

    def handle(self, *args: Any, action: str, name: str, read_only: bool, **options: Any) -> None:
        if action != "list" and not name.strip():
            raise InvalidInputError(f"Name the key: `api_key {action} NAME`.")
        answer: dict[str, Any]
        if action == "create":
            key = create(name, read_only)
            self.note("Copy the key now: it cannot be shown again.")
            answer, text = {**describe(key), "key": key.secret}, key.secret
        elif action == "revoke":
            if not (name.isprintable() and revoke(live_keys().filter(name=name))):
                raise InvalidInputError(f"No live key is named {name!r}; see `api_key list`.")
            answer, text = {"revoked": name}, f"Revoked {name}."
        else:
            keys = list(live_keys())
            answer = {"keys": [describe(key) for key in keys]}
            text = "\n".join(map(summary, keys)) or "There are no live keys."
        if options["json"]:
            self.write_json(answer)
        else:
            self.stdout.write(text)


def create(name: str, read_only: bool) -> ApiKey:
    form = NewKeyForm({"name": name, "read_only": read_only})
    if not form.is_valid():
        raise InvalidInputError(form.errors["name"][0])
    key: ApiKey = form.instance
    key.issue()
    return key


def describe(key: ApiKey) -> dict[str, Any]:
    return {
        "name": key.name,
        "starts_with": key.start,
        "read_only": key.read_only,
        "created_at": key.created_at.isoformat(),
        "used_at": key.used_at and key.used_at.isoformat(),
    }


def summary(key: ApiKey) -> str:
    used = f"last used {key.used_at:%Y-%m-%d}" if key.used_at else "never used"
    return (
        f"{key.start}…  {key.name} ({'read only' if key.read_only else 'read and write'}, {used})"
    )
