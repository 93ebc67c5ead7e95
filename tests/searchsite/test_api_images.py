import json
from io import StringIO

import pytest
from django.core.management import call_command
from django.test import Client

from imagesearch.models import Image, UploadedQuery
from imagesearch.models.duplicates import HiddenCopy
from tests.imagesearch.views.support import add_album
from tests.support.api import bearer, error_of, new_key, picture

SEARCH = "/api/v1/images/search"


def names(response):
    assert response.status_code == 200, response.content
    return [result["name"] for result in response.json()["results"]]


def test_an_upload_needs_no_token_or_key_and_is_not_kept(pictures):
    response = Client(enforce_csrf_checks=True).post(SEARCH, {"image": picture("red")})

    assert names(response)[:2] == ["red.png", "flag.png"]
    assert sum(response.json()["query"]["histogram"]) == pytest.approx(1)
    assert Image.objects.count() == len(pictures)
    assert not UploadedQuery.objects.exists()


def test_the_answer_is_the_commands_with_a_thumbnail_for_a_path(client, pictures, tmp_path):
    file = tmp_path / "query.png"
    file.write_bytes(picture("red", "green").read())
    printed = StringIO()
    call_command("search_images", str(file), "--json", stdout=printed)

    answer = client.post(SEARCH, {"image": picture("red", "green")}).json()

    for result in answer["results"]:
        assert client.get(result.pop("thumbnail_url"))["Content-Type"] == "image/jpeg"
    expected = json.loads(printed.getvalue())
    for result in expected["results"]:
        del result["path"]  # The server's folders are nobody else's business.
    assert answer == expected


def test_parameters_may_be_in_the_url_or_in_the_form(client, pictures):
    assert names(client.post(f"{SEARCH}?k=1", {"image": picture("blue")})) == ["blue.png"]
    assert names(client.post(SEARCH, {"image": picture("blue"), "k": 1})) == ["blue.png"]


def test_colours_sent_with_an_upload_are_ignored_unless_a_way_to_match_is_named(client, pictures):
    asked = {"colors": "red", "k": 1}
    assert names(client.post(SEARCH, {"image": picture("blue"), **asked})) == ["blue.png"]
    refused = client.post(SEARCH, {"image": picture("blue"), "match": "foreground", **asked})
    assert (refused.status_code, "not both" in refused.text) == (400, True)


def test_a_region_searches_by_that_part_alone(client, pictures):
    right = {"region": "0.6,0,0.4,1", "k": 1}
    uploaded = client.post(SEARCH, {"image": picture("red", "blue"), **right})
    stored = client.get(SEARCH, {"image": pictures["flag"].pk, **right})

    assert names(uploaded) == names(stored) == ["blue.png"]


def test_a_stored_picture_finds_others_but_not_itself(client, pictures):
    found = names(client.get(SEARCH, {"image": pictures["red"].pk}))

    assert found[0] == "flag.png"
    assert "red.png" not in found


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"colors": "#f00:50,blue:50", "k": 1}, ["flag.png"]),
        ({"text": "CAFE"}, ["red.png"]),
        ({"text": "tomato", "colors": "green"}, ["green.png", "red.png"]),
        ({"text": "tomato", "colors": "red"}, ["red.png", "green.png"]),
        ({"colors": "red", "orientation": "portrait"}, ["green.png"]),
        ({"text": "tomato", "colors": "red", "min_similarity": 0.3}, ["red.png"]),
        ({"colors": "red", "source": 2**63 - 1}, []),
        ({"text": '"sea* (['}, ["blue.png"]),
    ],
)
def test_palettes_words_and_filters_combine(client, pictures, parameters, expected):
    assert names(client.get(SEARCH, parameters)) == expected


def test_filters_alone_list_pictures_in_the_api_and_the_command(client, db):
    _, trips = add_album()
    for parameters, expected in [
        ({"source": trips.pk}, ["More tulips", "Tulips"]),
        ({"taken_from": "2019-05-05"}, ["Lighthouse", "More tulips"]),
        ({"taken_from": "1965", "taken_to": "2019-05-04"}, ["Tulips", "Street lights"]),
        ({"text": "light*", "without": "street"}, ["Lighthouse"]),
        ({"text": "tulips -more"}, ["More tulips"]),
        ({"keyword": "spring", "min_rating": 4}, ["Tulips"]),
        ({"camera": "Nikon D70", "min_megapixels": 12}, ["Lighthouse"]),
    ]:
        answer = client.get(SEARCH, parameters).json()
        assert [result["title"] for result in answer["results"]] == expected
        assert answer["count"] == len(expected)
        printed = StringIO()
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in parameters.items()]
        call_command("search_images", *flags, "--json", stdout=printed)
        assert [result["title"] for result in json.loads(printed.getvalue())["results"]] == expected
    [tulips] = client.get(SEARCH, {"min_rating": 5}).json()["results"]
    details = client.get(f"/api/v1/images/{tulips['id']}").json()
    assert tulips["taken_at"] == details["taken_at"] == "2019-05-04T23:59:59"
    assert (details["keywords"], details["folder"]) == (["Spring", "Fête"], "Holland/Lisse")
    assert client.get(SEARCH, {"source": trips.pk, "offset": 5000}).json()["results"] == []


def test_an_added_picture_takes_keywords_and_a_capture_time(client, db):
    def add(**fields):
        return client.post("/api/v1/images", {"image": picture("red"), **fields}, headers=key)

    key = bearer(new_key())
    added = add(keywords="Sea, Harbour", taken_at="2019-05-04T23:30:00+09:00").json()
    assert (added["keywords"], added["taken_at"]) == (["Sea", "Harbour"], "2019-05-04T23:30:00")
    assert names(client.get(SEARCH, {"keyword": "sea", "taken_to": "2019-05-04"})) == [
        added["name"]
    ]
    assert "taken_at: " in error_of(add(taken_at="noon"), 400)


def test_identical_files_are_each_listed_unless_collapsed(client, pictures):
    Image.objects.update(digest="0" * 64)
    assert len(names(client.get(SEARCH, {"colors": "red"}))) == len(pictures)
    [only] = client.get(SEARCH, {"colors": "red", "collapse": True}).json()["results"]
    assert (only["name"], only["identical"]) == ("red.png", len(pictures))


def test_pages_of_results_follow_on_from_each_other(client, pictures):
    first, second = (client.get(SEARCH, {"colors": "red", "k": 2, "offset": n}) for n in (0, 2))

    assert names(first) + names(second) == names(client.get(SEARCH, {"colors": "red"}))
    assert (first.json()["has_more"], second.json()["has_more"]) == (True, False)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({}, "Give image, colors or text"),
        ({"colors": "reddish"}, "'reddish' is not a colour"),
        ({"colors": "red", "image": 1}, "not both"),
        ({"colors": "red", "region": "0,0,1,1"}, "A region needs a picture"),
        ({"taken_to": "yesterday"}, "“yesterday” is not a date"),
        ({"colors": "red", "match": "shape"}, "no way to match named"),
        ({"colors": "red", "color_weight": 5}, "colour weight must be"),
        ({"colors": "red", "k": 1001}, "k: "),
        ({"colors": "red", "offset": 1000}, "offset: "),
        ({"colors": "red", "min_similarity": "nan"}, "min_similarity: "),
    ],
)
def test_a_faulty_search_names_the_fault(client, db, parameters, cause):
    assert cause in error_of(client.get(SEARCH, parameters), 400)


def test_an_unreadable_upload_names_the_file(client, db, tmp_path):
    (tmp_path / "notes.pdf").write_bytes(b"%PDF-1.7 and so on")
    with (tmp_path / "notes.pdf").open("rb") as file:
        assert "notes.pdf" in error_of(client.post(SEARCH, {"image": file}), 400)


def test_an_empty_collection_has_no_results(client, db):
    assert names(client.post(SEARCH, {"image": picture("red")})) == []


def test_detail_and_palette_describe_the_picture(client, pictures):
    address = f"/api/v1/images/{pictures['flag'].pk}"
    detail = client.get(address).json()

    assert (detail["title"], detail["width"], detail["height"]) == ("Flag", 60, 40)
    assert len(detail["histogram"]) == 128
    assert client.get(detail["page_url"]).status_code == 200
    assert client.get(f"{address}/palette").json() == {"palette": detail["palette"]}
    shares = {swatch["color"]: swatch["share"] for swatch in detail["palette"]}
    assert shares == pytest.approx({"#ff0000": 0.5, "#0000ff": 0.5})


def test_the_list_is_walked_by_the_last_id(client, pictures):
    first = client.get("/api/v1/images", {"limit": 3})
    rest = client.get("/api/v1/images", {"after": first.json()["results"][-1]["id"]})

    assert names(first) + names(rest) == [image.name for image in pictures.values()]
    assert (first.json()["has_more"], rest.json()["has_more"]) == (True, False)
    assert "limit" in error_of(client.get("/api/v1/images", {"limit": 1001}), 400)


def test_a_listed_source_works_as_a_filter(client, pictures):
    (source,) = client.get("/api/v1/sources").json()["results"]

    assert len(names(client.get(SEARCH, {"colors": "red", "source": source["id"]}))) == 4


def test_an_added_picture_is_found_at_once_and_a_deleted_one_is_gone(keyed):
    added = keyed.post("/api/v1/images", {"image": picture("gold"), "title": "Ingot"})
    assert added.status_code == 201
    assert names(keyed.get(SEARCH, {"text": "ingot"})) == ["picture.png"]

    address = f"/api/v1/images/{added.json()['id']}"
    assert keyed.delete(address).status_code == 204
    assert names(keyed.get(SEARCH, {"colors": "gold"})) == []
    assert "no image" in error_of(keyed.delete(address), 404)


def test_adding_a_file_twice_keeps_one_picture(keyed):
    for title in ("First", "Second"):
        keyed.post("/api/v1/images", {"image": picture("gold"), "title": title})

    assert [image.title for image in Image.objects.all()] == ["Second"]


def test_hidden_copies_are_listed_for_a_key_or_staff_alone(client, admin_client, pictures):
    HiddenCopy.objects.create(image=pictures["flag"], keeper=pictures["red"])
    assert "flag.png" not in names(client.get("/api/v1/images"))
    assert "flag.png" not in names(
        client.get("/api/v1/images", headers={"Authorization": "Bearer no"})
    )
    assert "flag.png" in names(client.get("/api/v1/images", headers=bearer(new_key())))
    assert "flag.png" in names(admin_client.get("/api/v1/images"))
