"""Following the list of duplicates must never cost a file that cannot be had again."""

import io
import json
import shutil
from itertools import islice
from random import Random

import pytest
from django.core.management import call_command
from PIL import ImageOps

from benchmarks.matching.look_alikes import bill, bills
from imagesearch.duplicates import groups, listing
from imagesearch.duplicates.copied_folders import copied_folders
from imagesearch.models import Image
from imagesearch.models.duplicates import Comparison, DuplicateGroup, HiddenCopy
from tests.imagesearch.boards.support import csv_rows
from tests.imagesearch.duplicates.support import find, halved, paths, photo, rated
from tests.imagesearch.pictures import photograph, saved
from tests.support.expected import expected_rows

VIDEO = b"\0\0\0\x18ftypmp42" + bytes(100)


def exported(client, query=""):
    rows = csv_rows(client.get(f"/duplicates.csv{query}").content)
    return [(row["path"], row["keep"]) for row in rows]


def accept(client):
    newest = DuplicateGroup.objects.latest("pk").pk
    return client.post("/duplicates/identical/", {"newest": newest}, follow=True).text


def test_a_source_whose_files_are_gone_keeps_nothing(library, admin_client, tmp_path, decide):
    backup = tmp_path / "backup"
    for number in range(2):
        library.put(f"{number}.jpg", photo(number))
    shutil.copytree(library.root, backup)
    library.command("add_images", backup)
    assert (len(find(library)), len(copied_folders())) == (2, 1)
    group = listing.all_groups()[0]

    shutil.rmtree(library.root)

    page = admin_client.get("/duplicates/")
    assert "are not there" in page.text
    assert (page.context["groups"], page.context["totals"]["extra"]) == ([], 0)
    assert (exported(admin_client), copied_folders()) == ([], [])
    assert admin_client.get("/api/v1/duplicates").json()["groups"] == []
    assert "Hid 0 copies" in accept(admin_client)
    assert "nothing was done" in decide(group.row.pk, hide="", keep=group.copies[0].image.pk)
    assert not HiddenCopy.objects.exists()
    output, errors = io.StringIO(), io.StringIO()
    call_command("find_duplicates", "--json", stdout=output, stderr=errors)
    assert json.loads(output.getvalue())["groups"] == []
    assert "2 groups are left out" in errors.getvalue()


@pytest.mark.parametrize("harm", ["deleted", "overwritten"])
def test_the_best_file_that_is_there_is_kept(library, admin_client, decide, harm):
    library.put("a.jpg", photo(0))
    library.put("b.jpg", photo(0, halved))
    library.put("b copy.jpg", photo(0, halved))
    assert find(library) == [["a.jpg", "b.jpg", "b copy.jpg"]]
    ids = library.ids()

    (library / "a.jpg").unlink()
    if harm == "overwritten":
        library.put("a.jpg", photo(1))

    assert exported(admin_client) == [("b.jpg", "yes"), ("b copy.jpg", "no")]
    assert "Not counted" in admin_client.get("/duplicates/").text
    assert "file is gone or has changed" in decide(hide="", keep=ids["a.jpg"])
    assert "Hid 1 copy" in decide(hide="", keep=ids["b.jpg"])


def test_a_link_is_no_copy_of_its_target(library, tmp_path):
    library.put("backup/long name.jpg", photo(0))
    (links := tmp_path / "links").mkdir()
    (links / "a.jpg").symlink_to(library / "backup/long name.jpg")
    library.command("add_images", links)
    assert (find(library), Image.objects.count()) == ([], 2)

    library.put("backup/long name copy.jpg", photo(0))
    assert find(library) == [["backup/long name.jpg", "backup/long name copy.jpg"]]


def test_the_keeper_has_the_video(library):
    def marked_as_motion(content):
        return rated(content).replace(b"xmp:Rating", b"MicroVideo")

    library.put("plain/live.jpg", photo(0))
    library.put("backup/live (1).jpg", photo(0))
    library.put("backup/live (1).MOV", VIDEO)
    library.put("plain/motion.jpg", marked_as_motion(photo(1)))  # An editor dropped its video.
    library.put("backup/motion copy.jpg", marked_as_motion(photo(1)) + VIDEO)
    find(library)

    answer = json.loads(library.command("find_duplicates", "--json", "--prefer", "plain"))

    assert sorted(
        [(image["name"], image["has_video"]) for image in group["images"]]
        for group in answer["groups"]
    ) == [
        [("live (1).jpg", True), ("live.jpg", False)],
        [("motion copy.jpg", True), ("motion.jpg", False)],
    ]


def test_a_folder_with_the_only_videos_is_no_copy(library):
    for folder in ("photos", "backup"):
        for number in range(2):
            library.put(f"{folder}/{number}.jpg", photo(number))
    library.put("backup/0.mov", VIDEO)
    find(library)

    assert [each.copy.parts for each in copied_folders()] == [("photos",)]


def test_the_export_is_narrowed_and_prefer_says_what_it_leaves(library, admin_client):
    for folder, number in (("a", 0), ("b", 0), ("c", 1), ("d", 1)):
        library.put(f"{folder}/{number}.jpg", photo(number))
    find(library)

    assert "/duplicates.csv?folder=b" in admin_client.get("/duplicates/?folder=b&page=1").text
    assert exported(admin_client, "?folder=b") == [("a/0.jpg", "yes"), ("b/0.jpg", "no")]

    accept(admin_client)
    page = admin_client.post("/duplicates/preferred/", {"prefer": "b"}, follow=True).text
    assert "1 decided group keeps another picture" in page
    assert "now suggested" not in page


def test_one_digit_of_small_print_makes_look_alikes(library, admin_client):
    page = bill("10432")
    library.put("march.png", saved(page, compress_level=1))
    library.put("march.jpg", saved(ImageOps.scale(page, 0.8), "JPEG", quality=70))
    library.put("april.jpg", saved(bill("10482"), "JPEG", quality=90))

    assert find(library) == [["march.png", "march.jpg"]]
    (group,) = listing.all_groups(similar=True)
    first, second = group.choices
    ((x, y, width, height),) = second.areas
    assert (x + width / 2, y + height / 2) == pytest.approx((0.69, 0.145), abs=0.02)
    compared = admin_client.get(f"/duplicates/{group.row.pk}/compare/{second.image.pk}/").text
    assert compared.count("<rect x=") >= 2
    assert all(f"/images/{each.image.pk}/preview/" in compared for each in (first, second))
    stranger = admin_client.get(f"/duplicates/{group.row.pk}/compare/999/", follow=True)
    assert "That group has changed" in stranger.text


def test_scans_of_different_bills_are_no_copies(library):
    for number, scan in enumerate(islice(bills(None, Random(1)), 2)):
        library.put(f"{number}.jpg", saved(scan, "JPEG", quality=80))

    assert (find(library), len(paths(similar=True))) == ([], 1)


def test_print_that_is_too_small_to_read_makes_look_alikes(library):
    library.put("a.png", saved(bill("10432"), compress_level=1))
    library.put("small.png", saved(ImageOps.scale(bill("10482"), 0.3)))

    assert find(library) == []
    (group,) = listing.all_groups(similar=True)
    assert group.copies[1].differences == ["smaller", "print not compared"]


def test_pages_wait_for_their_files_before_they_are_called_copies(library, tmp_path):
    library.put("a.png", saved(bill("1"), compress_level=1))
    library.put("a.jpg", saved(bill("1"), "JPEG", quality=90))
    library.command("add_images", library.root)
    library.root.rename(tmp_path / "away")
    library.command("find_duplicates")
    (tmp_path / "away").rename(library.root)
    assert (paths(), len(paths(similar=True))) == ([], 1)

    groups.regroup_all()

    assert (len(paths()), paths(similar=True)) == (1, [])
    assert not Comparison.objects.get().provisional


def test_pdfs_with_one_cover_are_no_copies(library):
    for name, last in (("a.pdf", "red"), ("b.pdf", "blue")):
        pages = [photograph(), ImageOps.expand(photograph(), 20, last)]
        library.put(name, saved(pages[0], "PDF", save_all=True, append_images=pages[1:]))
    library.command("add_images", library.root, "--pdfs")

    assert find(library) == []
    assert listing.all_groups(similar=True)[0].copies[1].differences == ["other pages not compared"]


@pytest.mark.parametrize("kind", ["dup-scanned-bills", "keeper-live-photo", "keeper-motion-photo"])
def test_real_cases(library, shared_data, kind):
    folder = shared_data / "cases" / kind
    (row,) = expected_rows(folder)
    shutil.copytree(folder, library.root, dirs_exist_ok=True)
    find(library)

    found = [[copy.image.name for copy in group.copies] for group in listing.all_groups()]

    expected = [(row["expected"], sorted(row["argument"].split("|")))] * (row["check"] == "group")
    assert [(names[0], sorted(names)) for names in found] == expected
