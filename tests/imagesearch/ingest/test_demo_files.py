import csv

import numpy as np
from PIL import Image

from tests.imagesearch.pictures import DEMO

FREE_OF_TERMS = {"Public domain", "No known copyright restrictions"}


def rows(file=DEMO / "credits.csv"):
    with file.open(encoding="utf-8", newline="") as table:
        return list(csv.DictReader(table))


def test_the_demo_has_500_pictures_in_under_12_mb_each_with_a_full_credit():
    pictures = {file.name for file in DEMO.iterdir() if file.suffix in (".jpg", ".webp")}
    assert len(pictures) >= 500
    assert sum(file.stat().st_size for file in DEMO.rglob("*")) < 12e6
    assert sorted(row["file"] for row in rows()) == sorted(pictures)
    assert all(all(row.values()) and row["source"].startswith("https://") for row in rows())
    assert {row["file"] for row in rows(DEMO.parents[1] / "tools/demo_origins.csv")} == pictures


def test_every_licence_has_its_text():
    for licence in {row["licence"] for row in rows()} - FREE_OF_TERMS:
        name = licence.removesuffix(" or later").replace(" ", "-")
        assert (DEMO / "licences" / f"{name}.txt").stat().st_size > 5000


def test_no_picture_is_a_copy_of_another():
    sketches = []
    for row in rows():
        with Image.open(DEMO / row["file"]) as image:
            assert 100 <= max(image.size) <= 320
            sketches.append(np.asarray(image.convert("RGBA").resize((8, 8)), dtype=int).ravel())
    stack = np.array(sketches)
    assert min(np.abs(stack[:at] - stack[at]).mean(axis=1).min() for at in range(1, len(stack))) > 6
