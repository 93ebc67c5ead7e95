"""Share links, on a private site."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from django.test import Client
from django.urls import get_resolver, resolve
from django.utils import timezone
from django.utils.regex_helper import normalize

from imagesearch.boards import editing
from imagesearch.models import Image
from imagesearch.models.boards import ShareLink
from tests.imagesearch.boards.support import body, csv_rows, unzipped
from tests.imagesearch.views.support import alerts
from tests.searchsite.test_private_mode import METHODS, OPEN, expressions

# Nothing that a link opens may hold one of these.
SECRETS = ("library", "Clients", "Acme", "unshared", "thumbnails/", "Confidential", "Other board")


@pytest.fixture
def board(owner, library, settings):
    settings.SPARSESEARCH_PRIVATE = True
    library.fill("Clients/Acme/one.bmp", "Clients/Acme/two.bmp", "Clients/unshared.bmp")
    library.scan()
    Image.objects.update(author="Åsa")
    other = editing.board_named(owner.pk, "Other board")
    editing.add_pictures(other, [key("unshared")])
    ShareLink.objects.create(board=other, allows_originals=True)
    board = editing.board_named(owner.pk, "Doors")
    editing.add_pictures(board, [key("two"), key("one")])
    editing.update(board, {"description": "For <the> hall", "palette": "#123456"})
    editing.set_note(board, key("one"), "<b>Warmer</b>")
    return board


def key(stem):
    return Image.with_missing.get(name=f"{stem}.bmp").pk


def share(member, board, **fields):
    page = member.post(f"/boards/{board.pk}/share/", fields, follow=True)
    return re.search(r'value="http://testserver(/shared/[^"]+)"', page.text)[1]


def opened_by(url, *, originals=False, palettes=("css",)):
    ends = ["", "thumbnail/", "preview/", *(["original/"] if originals else [])]
    pictures = {f"{url}{key(stem)}/{end}" for stem in ("one", "two") for end in ends}
    kinds = [f"{url}{name}.{end}" for name in ("palette", "kept-palette") for end in palettes]
    return {url, f"{url}zip/", *pictures, *kinds, *([f"{url}originals/"] if originals else [])}


def every_address(token):
    """Each route of the site with the token wherever it fits, for each picture in the library."""
    for expression in expressions(get_resolver()):
        ((template, names),) = normalize(expression)
        for image in Image.objects.all():
            known = {"token": token, "digest": image.digest, "rendition": image.rendition}
            candidates = (
                template % {name: known.get(name, value) for name in names}
                for value in (image.pk, image.thumbnail, "imagesearch", "css")
            )
            yield "/" + next(path for path in candidates if re.match(expression, path))


def test_a_link_shows_the_board_in_order_without_a_login(member, board):
    url = share(member, board)

    page = Client().get(url).text

    assert re.fullmatch(r"/shared/[\w-]{32}/", url)
    assert re.findall(r'<figure id="p(\d+)', page) == [str(key("two")), str(key("one"))]
    assert "Åsa" in Client().get(f"{url}{key('one')}/").text
    for shown in ("For &lt;the&gt; hall", "&lt;b&gt;Warmer&lt;/b&gt;", "#123456"):
        assert shown in page
    assert Client().get(url.rstrip("/")).url == url


@pytest.mark.parametrize("originals", [False, True])
def test_a_link_opens_nothing_else_on_any_route(member, board, originals):
    Image.objects.update(keywords=[] if originals else ["Confidential"])
    url = share(member, board, **({"allows_originals": "on"} if originals else {}))
    token = url.split("/")[2]
    stranger = Client(headers={"Referer": url, "Authorization": f"Bearer {token}"})
    opened = set()

    for address in set(every_address(token)) - OPEN:
        resolve(address)
        for method in METHODS:
            response = stranger.generic(method, f"{address}?token={token}")
            content = response.getvalue()
            assert not [secret for secret in SECRETS if secret.encode() in content], address
            if response.status_code == 200:
                assert method in ("GET", "HEAD")
                opened.add(address)
            elif address.startswith(url):
                assert response.status_code in (404, 405), (method, address)
            else:
                assert response.status_code == 401 or response.url.startswith("/login/?next=")

    assert opened == opened_by(url, originals=originals)
    assert not stranger.cookies


def test_its_pages_lead_only_to_each_other_and_stay_out_of_caches_and_indexes(member, board):
    url = share(member, board, allows_originals="on")
    linked = set()

    for address in opened_by(url, originals=True):
        response = Client().get(address)
        assert response["Referrer-Policy"] == "no-referrer"
        assert "noindex" in response["X-Robots-Tag"]
        assert "no-store" in response["Cache-Control"]
        linked.update(re.findall(rb'(?:href|src|action)="([^"#]*)', response.getvalue()))

    ours = {each.decode() for each in linked if not each.startswith(b"/static/")}
    every = opened_by(url, originals=True, palettes=("css", "gpl", "ase"))
    assert ours == {address for address in every if not address.endswith("/thumbnail/")}


@pytest.mark.parametrize("how", ["revoked", "by staff", "ended", "login disabled", "board deleted"])
def test_a_link_stops_at_once_and_then_looks_like_none(member, admin_user, owner, board, how):
    url = share(member, board, allows_originals="on")
    addresses = opened_by(url, originals=True)
    link = ShareLink.objects.filter(board=board)

    if how == "revoked":
        member.post(f"/boards/{board.pk}/share/revoke/")
    elif how == "by staff":
        member.force_login(admin_user)
        listing = member.get("/admin/imagesearch/sharelink/").text
        assert "Doors" in listing
        assert url.split("/")[2] not in listing
        member.post(f"/admin/imagesearch/sharelink/{link.get().pk}/delete/", {"post": "yes"})
    elif how == "ended":
        link.update(ends_at=timezone.now() - timedelta(seconds=1))
    elif how == "login disabled":
        owner.is_active = False
        owner.save()
    else:
        member.post(f"/boards/{board.pk}/delete/")

    unknown = Client().get("/shared/unknown/")
    for address in addresses:
        response = Client().get(address)
        assert (response.status_code, response.text) == (404, unknown.text)


def test_a_download_under_way_stops_too(member, board):
    blocks = iter(Client().get(share(member, board) + "zip/"))
    first = next(blocks)
    member.post(f"/boards/{board.pk}/share/revoke/")

    files = unzipped(first + b"".join(blocks))

    assert list(files) == ["two.jpg", "credits.csv", "not-included.txt"]


def test_a_picture_taken_off_the_board_closes(member, board):
    url = share(member, board)
    editing.remove_pictures(board, [key("one")])

    for number in (key("one"), 10**30):
        assert Client().get(f"{url}{number}/thumbnail/").status_code == 404


def test_changes_keep_the_address_and_a_new_link_has_another(member, board):
    url = share(member, board, allows_originals="on")
    assert share(member, board) == url
    assert Client().get(f"{url}originals/").status_code == 404

    member.post(f"/boards/{board.pk}/share/revoke/")

    assert share(member, board) != url


@pytest.mark.parametrize(
    ("day", "end"), [("2999-06-01", (2999, 6, 1, 14, 59)), ("9999-12-31", (9998, 12, 31, 14, 59))]
)
def test_the_last_day_ends_in_the_owners_time_zone(member, board, day, end):
    member.cookies["sparsesearch-timezone"] = "Asia/Tokyo"

    share(member, board, last_day=day)

    assert ShareLink.objects.get(board=board).ends_at == datetime(*end, 59, 999_999, tzinfo=UTC)


@pytest.mark.parametrize(("day", "problem"), [("2020-01-01", "has passed"), ("soon", "valid date")])
def test_a_bad_last_day_makes_no_link(member, board, day, problem):
    assert problem in alerts(member.post(f"/boards/{board.pk}/share/", {"last_day": day}))
    assert not ShareLink.objects.filter(board=board).exists()


@pytest.mark.parametrize("lost", ["file", "missing", "drive"])
def test_failures_name_no_folder(member, board, library, lost):
    url = share(member, board, allows_originals="on")
    if lost == "drive":
        library.root.rename(library.root.with_name("away"))
    else:
        (library / "Clients/Acme/one.bmp").unlink()
    if lost == "missing":
        Image.objects.filter(name="one.bmp").update(missing_since=timezone.now())

    single, whole = (Client().get(url + end) for end in (f"{key('one')}/original/", "originals/"))

    assert (single.status_code, whole.status_code) == (
        (503, 503) if lost == "drive" else (404, 200)
    )
    for content in (single.getvalue(), sent := whole.getvalue()):
        assert not [secret for secret in SECRETS if secret.encode() in content]
    if lost != "drive":
        assert unzipped(sent)["not-included.txt"].decode() == "“one.bmp” is not available.\r\n"


def test_originals_are_the_files_themselves(member, board, library):
    url = share(member, board, allows_originals="on")
    content = (library / "Clients/Acme/one.bmp").read_bytes()

    files = unzipped(body(Client().get(f"{url}originals/")))

    assert files["one.bmp"] == body(Client().get(f"{url}{key('one')}/original/")) == content
    assert [row["note"] for row in csv_rows(files["credits.csv"])] == ["", "<b>Warmer</b>"]
