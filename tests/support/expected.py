"""Checks a folder of the shared data against its rows of `expected.csv`."""

import csv

from django.test import Client

from imagesearch.models import Image


def expected_rows(folder):
    """The rows for `folder`, from the `expected.csv` beside it."""
    with (folder.parent / "expected.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] == folder.name]
    assert rows, f"expected.csv has no row for {folder.name}"
    return rows


def check_folder(library, folder):
    """Add `folder` to an empty library and check its rows. Returns the scan's report."""
    report = library.scan(folder)
    check_rows(library, folder)
    return report


def check_rows(library, folder):
    """Check a folder that is in the library. The tests of duplicates check the rows on groups."""
    for row in expected_rows(folder):
        found = _found(library, row["check"], row["argument"])
        assert sorted(map(str, found)) == sorted(row["expected"].split("|")), (row, found)


def _found(library, check, argument):
    match check:
        case "words":
            return library.find(argument)
        case "count":
            return [Image.objects.count()]
        case "keywords":
            return _from_api(argument)["keywords"]
        case "taken":
            return [str(_from_api(argument)["taken_at"])[:10]]
        case "field":
            name, _, field = argument.rpartition(":")
            return [_from_api(name)[field]]
    raise ValueError(f"{check} is not checked here")


def _from_api(name):
    return Client().get(f"/api/v1/images/{Image.objects.get(name=name).pk}").json()
