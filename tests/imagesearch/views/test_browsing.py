"""Listings, facets, suggestions and the details page's links."""

import html
import re
from datetime import date

import pytest

from imagesearch.models import Image, Source
from imagesearch.models.boards import Board, BoardItem
from imagesearch.views.controls import period_name
from tests.imagesearch.views.support import (
    add_album,
    add_rows,
    alerts,
    link,
    titles,
    update_pictures,
)

pytestmark = pytest.mark.django_db


def bars(response):
    return re.findall(r'<li><a href="[^"]*" title="([^"]*)"><svg', response.text)


def neighbour(response, relation):
    found = re.search(rf'rel="{relation}" href="([^"]*)"', response.text)
    return found and html.unescape(found[1])


def test_the_tree_leads_down_to_a_folder_and_its_count(client):
    add_album()
    page = client.get("/search/")
    assert "5 pictures, newest first" in page.text
    assert ">Lisse</a>" not in page.text
    for name in ("Trips", "Holland", "Lisse"):
        tree = re.search(r'id="tree".*', page.text)[0]
        page = client.get(html.unescape(re.search(rf'href="([^"]*)"[^>]*>{name}<', tree)[1]))
    assert titles(page) == ["Tulips"]
    assert "<title>Lisse · " in page.text


def test_a_folder_that_the_source_does_not_list_yet_can_be_opened(client):
    _, trips = add_album()
    Source.objects.update(folders=[])
    page = client.get("/search/", {"folder": f"{trips.pk}/Holland/Lisse"})
    assert (page.status_code, titles(page)) == (200, ["Tulips"])


def test_a_listing_goes_on_past_a_thousand(client):
    add_rows(1100)
    page = client.get("/search/?page=17")
    assert len(titles(page)) == 1020
    last_shown = client.get(link(page, "<b>80</b>"))
    assert "1,020 of 1,100" in last_shown.text
    assert "<h1>79</h1>" in client.get(neighbour(last_shown, "next")).text
    page = client.get(link(page, "More results"))
    assert titles(page)[0] == "79"
    assert titles(client.get(link(page, "Earlier pictures")))[-1] == "80"
    page = client.get(link(page, "More results"))
    assert titles(page)[-1] == "0"
    assert "More results" not in page.text


def test_the_timeline_goes_from_decades_down_to_days(client):
    add_album()
    facets = client.get("/search/facets/")
    assert bars(facets) == ["1960s: 1 picture", "2010s: 2 pictures", "2020s: 1 picture"]
    assert bars(client.get("/search/facets/?taken_from=2000")) == [
        "2019: 2 pictures",
        "2021: 1 picture",
    ]
    days = client.get("/search/facets/?text=tulips")
    assert bars(days) == ["4 May 2019: 1 picture", "5 May 2019: 1 picture"]
    url = re.search(r'href="([^"]*)" title="4 May', days.text)[1]
    assert titles(client.get(html.unescape(url))) == ["Tulips"]


def test_keyword_chips_narrow_and_can_be_removed(client):
    add_album()
    facets = client.get("/search/facets/")
    assert re.findall(r'class="chip".*?<span>(.*?)<', facets.text) == ["Spring", "Fête", "Sea view"]
    spring = client.get(link(facets, "Spring"))
    both = client.get(link(client.get("/search/facets/?keyword=Spring"), "Fête"))
    assert (titles(spring), titles(both)) == (["More tulips", "Tulips"], ["Tulips"])
    assert titles(client.get(link(both, "<span>Fête"))) == titles(spring)


def test_the_palette_is_that_of_the_folder_in_view(client):
    _, trips = add_album()
    facets = client.get("/search/facets/", {"folder": trips.pk})
    assert set(re.findall(r'data-copy="(.+?)"', facets.text)) == {"#f7d117", "#d02020"}


def test_a_board_filters_for_its_owner_alone(client, admin_client, admin_user):
    images, _ = add_album()
    board = Board.objects.create(owner=admin_user, name="Best")
    for title in ("Tulips", "Lighthouse"):
        BoardItem.objects.create(board=board, image=images[title])
    assert titles(admin_client.get(f"/search/?board={board.pk}")) == ["Lighthouse", "Tulips"]
    update_pictures({})
    by_colour = admin_client.get(f"/palette/?colors=gold&board={board.pk}")
    assert titles(by_colour) == ["Tulips", "Lighthouse"]
    facets = admin_client.get(f"/search/facets/?board={board.pk}")
    assert set(re.findall(r'data-copy="(.+?)"', facets.text)) == {"#f7d117", "#2040d0"}
    for url in ("/search/", "/search/facets/", f"/images/{images['Tulips'].pk}/"):
        refused = client.get(url, {"board": board.pk})
        assert refused.status_code == 400
        assert "Best" not in refused.text


def test_several_pictures_make_one_query(client):
    images, _ = add_album()
    page = client.get("/search/", {"like": f"{images['Tulips'].pk},{images['Undated'].pk}"})
    assert "Colours like these 2 pictures" in page.text
    assert set(titles(page)) == {"More tulips", "Lighthouse", "Street lights"}
    assert "Why it matched" in client.get(link(page, "<b>Lighthouse")).text


def test_a_minus_excludes_in_the_box(client):
    add_album()
    assert titles(client.get("/search/", {"text": "tulips -more"})) == ["Tulips"]
    assert titles(client.get("/search/", {"text": "-tulips -light*"})) == ["Undated"]


def test_a_colour_word_becomes_the_palette_only_if_nothing_has_it(client):
    add_album()
    page = client.get("/search/", {"text": "yellow tulips"})
    assert titles(page) == ["Tulips", "More tulips"]
    assert "“yellow” became the palette for “tulips”" in page.text
    assert titles(client.get(link(page, "Edit the palette</a>"))) == titles(page)
    assert titles(client.get("/search/", {"text": "red tulips"})) == ["More tulips", "Tulips"]
    update_pictures({"More tulips": {"caption": "Not yellow"}})
    page = client.get("/search/", {"text": "yellow tulips"})
    assert titles(page) == ["More tulips"]
    assert "became the palette" not in page.text


def test_an_empty_page_names_the_word_that_matched_nothing(client):
    add_album()
    page = client.get("/search/", {"text": "yellow tulips zebra"})
    assert "No picture has the word “zebra”." in page.text
    assert titles(client.get(link(page, "Search for “yellow tulips”")))[0] == "Tulips"


def test_words_that_the_filters_hide_can_be_tried_without_them(client):
    add_album()
    page = client.get("/search/", {"text": "lighthouse", "orientation": "portrait"})
    assert titles(client.get(link(page, "Clear the filters"))) == ["Lighthouse"]
    assert titles(client.get(link(page, "<span>Portrait"))) == ["Lighthouse"]


def test_suggestions_complete_keywords_and_offer_folders(client):
    _, trips = add_album()

    def offered(text):
        found = client.get("/search/suggestions/", {"text": text}).json()["suggestions"]
        return [(each["label"], each["text"], each["folder"]) for each in found]

    assert offered("red SPR") == [("Spring", "red Spring", "")]
    assert offered("fet") == [("Fête", "Fête", "")]
    assert offered("sea vi") == offered("vie") == [("Sea view", "Sea view", "")]
    assert offered("red lis") == [("Lisse", "red", f"{trips.pk}/Holland/Lisse")]
    assert offered("ring") == offered("-spr") == offered("") == offered("\0") == []


def test_the_details_link_to_the_date_camera_keywords_and_folders(client):
    images, _ = add_album()
    client.cookies["sparsesearch-timezone"] = "Asia/Tokyo"
    tulips = client.get(f"/images/{images['Tulips'].pk}/")
    for label, expected in [
        ("4 May 2019", ["Tulips"]),
        ("Lisse", ["Tulips"]),
        ("Trips", ["More tulips", "Tulips"]),
        ("Spring", ["More tulips", "Tulips"]),
        ("★★★★★", ["Tulips"]),
    ]:
        assert titles(client.get(link(tulips, label))) == expected
    lighthouse = client.get(f"/images/{images['Lighthouse'].pk}/")
    assert titles(client.get(link(lighthouse, "Nikon D70"))) == ["Lighthouse"]


@pytest.mark.parametrize(
    "url",
    [
        "/search/",
        "/search/?match=foreground",
        "/palette/?colors=red",
        "/search/?text=yellow+tulips",
    ],
)
def test_next_and_previous_walk_through_the_results(client, url):
    add_album()
    results = client.get(url)
    page = client.get(link(results, "<b>"))
    assert neighbour(page, "prev") is None
    seen = []
    while True:
        seen.append(re.search("<h1>(.*)</h1>", page.text)[1])
        if not neighbour(page, "next"):
            break
        page = client.get(neighbour(page, "next"))
    assert seen == titles(results)
    assert f"<h1>{seen[-2]}</h1>" in client.get(neighbour(page, "prev")).text


def test_identical_files_show_once_with_their_number(client):
    add_album()
    Image.objects.filter(title__endswith="ulips").update(digest="0" * 64)
    page = client.get("/search/?text=tulips")
    assert len(titles(page)) == 1
    assert "2 identical" in page.text
    assert "Trips / Holland / " in client.get(link(page, "<b>")).text


def test_no_page_or_answer_gives_a_visitor_an_absolute_path(client):
    images, trips = add_album()
    key = images["Tulips"].pk
    for url in [
        *(
            "/",
            "/search/",
            f"/search/?folder={trips.pk}",
            f"/search/?image={key}",
            "/search/facets/",
        ),
        *(f"/images/{key}/", "/search/suggestions/?text=tri", f"/api/v1/images/{key}"),
        *("/api/v1/sources", "/api/v1/images", f"/api/v1/images/search?source={trips.pk}"),
    ]:
        response = client.get(url)
        assert response.status_code == 200
        assert "/srv/" not in response.text


def test_keywords_cameras_and_folders_stay_text(client):
    text = "\"'><i>x"
    images, trips = add_album()
    Source.objects.update(name=text, folders=[text])
    update_pictures({"Tulips": {"keywords": [text], "camera": text, "path": f"{text}/a.png"}})
    asked = {"keyword": text, "camera": text, "folder": f"{trips.pk}/{text}"}
    assert titles(client.get("/search/", asked)) == ["Tulips"]
    for url in ("/search/", "/search/facets/", f"/images/{images['Tulips'].pk}/"):
        for query in ({}, asked, {"text": f"red {text}"}, {"text": f"tulips zz{text}"}):
            assert "<i>" not in client.get(url, query).text


def test_too_many_words_are_refused_by_name(client, gallery):
    page = client.get("/search/", {"text": "".join(chr(0x4E00 + n) for n in range(400))})
    assert page.status_code == 400
    assert "at most" in alerts(page)


@pytest.mark.parametrize(
    ("first", "last", "name"),
    [
        (date(2019, 1, 1), date(2019, 12, 31), "2019"),
        (date(2010, 1, 1), date(2019, 12, 31), "2010 to 2019"),
        (date(2020, 2, 1), date(2020, 2, 29), "Feb 2020"),
        (date(2019, 5, 4), None, "From 4 May 2019"),
        (None, date.max, "Up to 9999"),
    ],
)
def test_a_period_has_its_shortest_name(first, last, name):
    assert period_name(first, last) == name
