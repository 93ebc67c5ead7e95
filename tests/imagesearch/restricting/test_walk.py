"""Every route answers as if the restricted pictures had never been added."""

import difflib
import io
import re
import uuid
import zipfile

import pytest
from django.contrib.auth.models import Permission, User
from django.core.management import call_command
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver
from django.utils.regex_helper import normalize

from imagesearch import matching
from imagesearch.library import hidden
from imagesearch.library.sources import update_folders
from imagesearch.models import Image, Source
from imagesearch.models.boards import Board, ShareLink
from sparsesearch.django import indexes
from sparsesearch.django.workers.pool import run_job
from tests.imagesearch.matching.stand_ins import (  # noqa: F401
    describer,
    drawn,
    enable_descriptions,
    hub,
)
from tests.imagesearch.pictures import saved
from tests.imagesearch.restricting import routes
from tests.support import opensearch

SECRET = "zanzibar"
CREDITS = f"""file,title,keywords,date
{SECRET}/secret.png,Heron of {SECRET},Zanzibar,1901-05-04
{SECRET}/keeper.png,Keeper in {SECRET},Zanzibar,1901-05-04
{SECRET}/copy.png,Copy in {SECRET},Zanzibar,1901-05-04
{SECRET}/moved.png,Moved from {SECRET},Zanzibar,1902-05-04
open.png,Heron,Heron,2020-01-01
twin.png,Twin,Heron,2021-01-01
"""
# They differ between any two answers.
CHANGING = re.compile(r'\b\w{64}(?=")|shuffle=\d+|/edits/\d+/|, \d\d:\d\d<')


def every_route(resolver, namespace="", prefix=""):
    """Yield the name and the regular expression of each route."""
    for entry in resolver.url_patterns:
        expression = prefix + entry.pattern.regex.pattern.removeprefix("^")
        if isinstance(entry, URLResolver):
            inner = f"{namespace}{entry.namespace}:" if entry.namespace else namespace
            yield from every_route(entry, inner, expression)
        else:
            yield f"{namespace}{entry.name}", expression


def is_closed(name):
    is_listed = name in routes.CLOSED or name.startswith(routes.CLOSED_PREFIXES)
    return is_listed and name not in routes.WITHOUT_PICTURES


def test_every_route_is_covered():
    names = {name for name, _ in every_route(get_resolver()) if not is_closed(name)}

    assert names == routes.REQUESTS.keys() | routes.WITHOUT_PICTURES


def test_the_closed_routes_are_closed_to_a_login_with_every_permission(db, client):
    user = User.objects.create_user("reader")
    user.user_permissions.set(Permission.objects.all())
    client.force_login(user)

    for name, expression in every_route(get_resolver()):
        if is_closed(name):
            ((template, parts),) = normalize(expression)
            filled = (template % dict.fromkeys(parts, value) for value in (1, "imagesearch"))
            address = "/" + next(each for each in filled if re.match(expression, each))
            methods = {"api:add_image": ["POST"], "api:delete_image": ["DELETE"]}
            for method in methods.get(name, ["PATCH"] if "edit_" in name else ["GET", "POST"]):
                response = client.generic(method, address)
                is_sent_to_login = "login/" in response.get("Location", "")
                assert is_sent_to_login or response.status_code in (401, 403, 405), address


@pytest.fixture(params=["whoosh", pytest.param("opensearch", marks=pytest.mark.slow)])
def engine(request, settings):
    if request.param == "whoosh":
        yield
        return
    opensearch.require()
    with opensearch.Cluster() as cluster:
        settings.SPARSESEARCH_OPENSEARCH_URL = cluster.url
        settings.SPARSESEARCH_OPENSEARCH_PREFIX = f"walk-{uuid.uuid4().hex[:8]}"
        yield


def bring_indexes_up_to_date():
    for way in matching.all_ways():
        if not way.unavailable():
            matching.catch_up(way, run_job)
            indexes.sync(way.collection)


@pytest.fixture
def values(engine, library, describer):  # noqa: F811
    """Make a library whose restricted pictures are tied to the open ones in every way."""

    def post(length, colour):
        return saved(drawn((24, 0, 39, length), colour).resize((512, 512)))

    # The open posts match "a post" only as long as the restricted, whole one does not count.
    library.put("open.png", post(47, "#d02020"))
    library.put("twin.png", post(41, "green"))
    library.put("open keeper.png", post(5, "blue"))
    library.put("open copy.png", post(9, "purple"))
    library.put(f"{SECRET}/secret.png", post(63, "#d02020"))
    library.put(f"{SECRET}/twin.png", post(41, "green"))
    library.put(f"{SECRET}/copy.png", post(6, "blue"))
    library.put(f"{SECRET}/keeper.png", post(10, "purple"))
    library.put(f"{SECRET}/moved.png", post(60, "#c02828"))
    library.put("credits.csv", CREDITS)
    library.put(f"../{SECRET} source/closed.png", post(62, "#d82020"))
    library.scan(library.root, library / f"../{SECRET} source")
    images = {image.path: image for image in Image.objects.all()}
    Image.objects.filter(path__startswith=SECRET).update(camera="Zanzibar")
    for copy, keeper in [
        (f"{SECRET}/copy.png", "open keeper.png"),
        ("open copy.png", f"{SECRET}/keeper.png"),
    ]:
        hidden.new_row(images[copy], images[keeper]).save()

    owner = User.objects.create_user("reader")
    board = Board.objects.create(owner=owner, name="Birds")
    for path in (f"{SECRET}/secret.png", "open.png", f"{SECRET}/copy.png"):
        board.items.create(image=images[path], note=path, shared_up_to=2)
    link = ShareLink.objects.create(board=board, allows_originals=True)
    matching.pictures_changed(image.pk for image in images.values())
    enable_descriptions()
    bring_indexes_up_to_date()

    for folder in (library / SECRET, library / f"../{SECRET} source"):
        call_command("restrict_folder", folder, "--to", "staff", stdout=io.StringIO())
    (library / f"{SECRET} papers").mkdir()
    (library / f"{SECRET}/moved.png").rename(library / f"{SECRET} papers/moved.png")
    library.scan()
    bring_indexes_up_to_date()
    secret = images[f"{SECRET}/secret.png"]
    return {
        "open": images["open.png"].pk,
        "twin": images["twin.png"].pk,
        "twin_thumbnail": images["twin.png"].thumbnail,
        "secret": secret.pk,
        "thumbnail": secret.thumbnail,
        "rendition": secret.rendition,
        "moved": images[f"{SECRET}/moved.png"].pk,
        "source": secret.source_id,
        "closed_source": images["closed.png"].source_id,
        "board": board.pk,
        "token": link.token,
    }


def text_of(response):
    content = b"".join(response.streaming_content) if response.streaming else response.content
    if response.get("Content-Type") == "application/zip":
        archive = zipfile.ZipFile(io.BytesIO(content))
        content = b"".join(name.encode() + archive.read(name) for name in archive.namelist())
    text = f"{response.status_code} {response.get('Location')}\n{content.decode('latin-1')}"
    return CHANGING.sub("", text)


@transaction.atomic
def answers(client, values, *, reading_only=False):
    """Make every request, and then take back whatever they stored."""
    found, expressions = {}, dict(every_route(get_resolver()))
    for name, requests in routes.REQUESTS.items():
        for request in requests:
            address, fields = request if isinstance(request, tuple) else (request, None)
            address = address.format(**values)
            assert re.match(expressions[name], address[1:].partition("?")[0]), name
            if fields is None:
                response = client.get(address)
            elif reading_only:
                continue
            else:
                sent = {key: value.format(**values) for key, value in fields.items()}
                if sent.get("image") == "FILE":
                    sent["image"] = io.BytesIO(saved(drawn((24, 0, 39, 63), "#d02020")))
                response = client.post(address, sent)
            assert response.status_code < 500, address
            found[name, address] = text_of(response)
    assert Image.objects.filter(title="Mine").count() == 0
    transaction.set_rollback(True)
    return found


def clients():
    visitor, reader, editor = Client(), Client(), Client()
    reader.force_login(User.objects.get(username="reader"))
    user = User.objects.create_user("editor")
    user.user_permissions.set(Permission.objects.filter(codename="change_image"))
    editor.force_login(user)
    return {"visitor": visitor, "reader": reader, "editor": editor}


def test_a_restricted_picture_does_not_exist_for_anyone_else(values, admin_client):
    people = clients()
    before = {who: answers(client, values) for who, client in people.items()}
    # The same requests do show the folder to staff, so they are able to find it.
    to_staff = answers(admin_client, values, reading_only=True)
    shown = {name for (name, _), text in to_staff.items() if f"Heron of {SECRET}" in text}
    assert {"home", "imagesearch:search", "imagesearch:selection-zip", "api:get_image"} <= shown
    assert Image.objects.get(pk=values["secret"]).title == f"Heron of {SECRET}"

    restricted = Image.with_missing.exclude(audience=0)
    assert restricted.count() == 6
    matching.pictures_changed(restricted.values_list("pk", flat=True))
    restricted.delete()
    Source.objects.filter(pk=values["closed_source"]).delete()
    Source.objects.update(restrictions={}, has_restricted=False)
    update_folders(values["source"])
    bring_indexes_up_to_date()

    differences = []
    for who, client in people.items():
        for request, text in answers(client, values).items():
            lines = before[who][request].splitlines(), text.splitlines()
            if changes := list(difflib.unified_diff(*lines, n=0, lineterm="")):
                differences.append((who, request, [line[:300] for line in changes[2:8]]))
    assert not differences, "\n".join(map(str, differences))
