"""The layout and the titles of a shared board."""

import random

import pytest

from imagesearch.boards import editing, moodboard
from imagesearch.models import Image
from imagesearch.models.boards import BoardItem, ShareLink


@pytest.mark.parametrize(
    "title", ["", "a.webm", "IMG_0437", "_DSC1234", "P1010001", "PXL_20210304_1122", "Hall.JPG"]
)
def test_a_file_name_is_no_title(title):
    assert moodboard.real_title(Image(title=title, name="a.webm")) == ""


@pytest.mark.parametrize("title", ["Kingfisher", "Expo 1967", "1984", "P-51", "Scan of a map"])
def test_a_title_that_somebody_gave_stays(title):
    assert moodboard.real_title(Image(title=title, name=f"{title}.jpg")) == title


def test_rows_keep_the_order_and_each_pictures_shape():
    chance = random.Random(1)
    sizes = [(chance.randint(400, 3000), chance.randint(400, 1000)) for _ in range(300)]
    items = [BoardItem(image=Image(width=width, height=height)) for width, height in sizes]
    rows = moodboard.rows_of(items, first_number=501)
    tiles = [tile for row in rows for tile in row]
    assert [tile.number for tile in tiles] == list(range(501, 801))
    assert [tile.width / tile.height for tile in tiles] == pytest.approx(
        [width / height for width, height in sizes], abs=0.01
    )
    assert all(len({tile.height for tile in row}) == 1 for row in rows)


def test_a_row_holds_three_landscapes_or_six_portraits():
    sizes = [(3, 2)] * 3 + [(2, 3)] * 7
    rows = moodboard.rows_of(BoardItem(image=Image(width=w, height=h)) for w, h in sizes)
    assert [len(row) for row in rows] == [3, 6, 1]


def test_the_page_has_notes_and_real_titles_only(client, owner, gallery):
    barn, flag = gallery["Red barn"], gallery["Flag"]
    Image.objects.filter(pk=flag.pk).update(title="", name="IMG_0437.jpg", author="Picasa 2.7")
    board = editing.board_named(owner.pk, "Hall")
    editing.add_pictures(board, [barn.pk, flag.pk])
    editing.set_note(board, flag.pk, "These two colours")
    url = ShareLink.objects.create(board=board).get_absolute_url()
    page = client.get(url).text
    assert ("Red barn" in page, "These two colours" in page) == (True, True)
    assert ("IMG_0437" in page, "Picasa" in page) == (False, False)
    assert "IMG_0437" not in client.get(f"{url}{flag.pk}/").text
    assert "GIMP Palette" in client.get(f"{url}palette.gpl").text
    assert client.get(f"{url}kept-palette.gpl").status_code == 404
