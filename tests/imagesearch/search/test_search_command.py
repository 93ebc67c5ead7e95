import io
import json

import numpy as np
import pytest
from django.core.management import CommandError, call_command
from PIL import Image as Pillow

from imagesearch.models import Image
from tests.imagesearch.pictures import DEMO, quarters, saved
from tests.imagesearch.views.support import add_album

# For each colour, the hues in degrees that count as it.
HUES = {"#ff0000": (-20, 20), "#ffff00": (40, 70), "#00ff00": (70, 170), "#0000ff": (190, 260)}


def run(*arguments):
    output = io.StringIO()
    call_command("search_images", *map(str, arguments), stdout=output, stderr=output)
    return output.getvalue()


def names(*arguments):
    return [result["name"] for result in json.loads(run(*arguments, "--json"))["results"]]


def titles(*arguments):
    return [result["title"] for result in json.loads(run(*arguments, "--json"))["results"]]


def share_of(colour, file):
    with Pillow.open(file) as image:
        hue, saturation, value = np.moveaxis(
            np.asarray(image.convert("RGB").convert("HSV")) / 255, -1, 0
        )
        opacity = np.asarray(image.convert("RGBA"))[..., 3]
    low, high = HUES[colour]
    matching = ((hue * 360 - low) % 360 < high - low) & (saturation > 0.3) & (value > 0.2)
    return np.average(matching, weights=opacity)


@pytest.fixture
def colours(add):
    paths = ["red.png", "cool/blue.png", "cool/lime.png"]
    return add({p: Pillow.new("RGB", (9, 9), p.rpartition("/")[2][:-4]) for p in paths})


@pytest.mark.slow
def test_the_real_command_prints_json_alone_in_the_documented_shape(site):
    files = [DEMO / name for name in ("kingfisher.jpg", "green-meadow.jpg", "red-rose.webp")]
    site.run("add_images", *files)
    answer = site.json("search_images", files[0], "-k", "2")
    assert len(answer["query"]["histogram"]) == 128
    assert sum(answer["query"]["histogram"]) == pytest.approx(1, abs=1e-4)
    first, _ = answer["results"]
    assert (first["name"], first["path"]) == ("kingfisher.jpg", str(files[0]))
    assert first["similarity"] == pytest.approx(1)
    assert first["shared_tokens"] > 30

    failed = site.run("search_images", "-", check=False, input="%PDF-1.7")
    assert (failed.returncode, failed.stdout, failed.stderr.count("\n")) == (1, "", 1)
    assert "standard input: the PDF file is damaged" in failed.stderr


def test_a_region_of_the_file_can_be_searched_for(colours, tmp_path):
    file = tmp_path / "quarters.png"
    file.write_bytes(saved(quarters()))
    assert names(file, "--region", "0,0.5,0.5,0.5", "-k", 1) == ["blue.png"]


def test_a_stored_picture_is_not_its_own_result(colours):
    assert set(names("--image", Image.objects.get(name="red.png").pk)) == {"blue.png", "lime.png"}


@pytest.mark.parametrize(
    "place",
    [
        ["--folder", "/library/cool/"],
        ["--source", "LIBRARY", "--folder", "cool"],
        ["--folder", "cool/"],
    ],
)
def test_a_folder_is_given_by_its_path_or_within_a_source(colours, place):
    assert set(names("--colors", "red", *place)) == {"blue.png", "lime.png"}


def test_a_folder_name_that_two_sources_have_needs_the_source(colours, add):
    add({"cool/navy.png": Pillow.new("RGB", (9, 9), "navy")}, "other")
    with pytest.raises(CommandError, match=r"Several sources have cool.*library.*other"):
        run("--folder", "cool")
    assert names("--folder", "cool", "--source", "other") == ["navy.png"]


def test_filters_alone_list_and_a_minus_in_the_text_is_no_operator(db):
    add_album()
    assert titles("--taken-from", "2019-05-05", "--taken-to", "2021") == [
        "Lighthouse",
        "More tulips",
    ]
    assert titles("--text", "tulip*", "--without", "more") == ["Tulips"]
    assert titles("--text", "tulips -more") == ["More tulips"]
    assert titles("--color", "gold", "--keyword", "spring", "--min-rating", 4) == ["Tulips"]


def test_the_table_shows_paths_and_keeps_control_characters_from_the_terminal(add):
    add({"a\x1b[2J.png": Pillow.new("RGB", (9, 9), "red")})
    _, row = run("--colors", "red").splitlines()
    assert row.split()[0] == "1.000"
    assert row.endswith("/library/a\\x1b[2J.png")


def test_an_empty_answer_says_what_to_do(add):
    assert "add_images" in run("--colors", "red")
    add({"red.png": Pillow.new("RGB", (9, 9), "red")})
    assert "fewer words" in run("--text", "giraffe")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "Say what to search for"),
        ("gone.jpg", "gone.jpg: there is no such file"),
        ("a.jpg --colors red", "not both"),
        ("--colors reddish", "'reddish' is not a colour"),
        ("--colors red -k 0", "-k: The number of results must be"),
        ("--colors red --region 0,0,1,1", "--region: A region needs a picture"),
        ("--colors red --min-similarity 80", "from 0 to 1"),
        ("--image 99999999999999999999", "picture’s number"),
        ("--image 999999", "There is no image 999999"),
        ("--text red --source other", "No source is called other. The sources are: library"),
        ("--text red --folder /library/warm", "not an added folder"),
    ],
)
def test_a_mistake_gets_a_line_that_names_it(colours, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        run(*arguments.split())


@pytest.mark.parametrize("collection", ["demo", "photos"])
def test_pure_colours_put_pictures_dominated_by_them_first(add, collection, request):
    folder = DEMO if collection == "demo" else request.getfixturevalue("shared_data") / "photos"
    files = {file.name: file for file in folder.iterdir() if file.suffix in (".jpg", ".webp")}
    add({name: file.read_bytes() for name, file in files.items()})
    for colour in HUES:
        shares = [share_of(colour, files[name]) for name in names("--colors", colour, "-k", 3)]
        assert shares[0] > 0.5, colour
        assert np.mean(shares) > 0.5, colour
