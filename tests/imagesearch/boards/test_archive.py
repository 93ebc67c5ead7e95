import errno
import io
import os
import shutil
import zipfile
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.downloads import archive
from imagesearch.downloads.cells import join_keywords, split_keywords, unescape_formula
from imagesearch.downloads.names import UniqueNames, csv_bytes, safe_name
from imagesearch.ids import MAX_SELECTION
from imagesearch.models import Image
from tests.imagesearch.boards.support import body, csv_rows, id_list, pair_with_raw, unzipped


def download(client):
    return body(client.post("/selection/zip/", {"ids": id_list(Image.objects.order_by("path"))}))


def test_a_zip_holds_the_same_bytes_and_their_credits(member, library):
    first, second = library.fill("a/Küste.bmp", "b/hill.bmp")
    os.utime(first, (0, 0))  # Before the earliest date that a ZIP can hold.
    library.scan()
    Image.objects.filter(name="hill.bmp").update(
        title='A "hill", steep',
        caption="=1+1",
        author="Åsa",
        keywords=["green", "high ground"],
        taken_at=datetime(2019, 5, 4, 23, 30, tzinfo=UTC),
    )

    files = unzipped(download(member))

    assert list(files) == ["Küste.bmp", "hill.bmp", "credits.csv"]
    assert [files["Küste.bmp"], files["hill.bmp"]] == [first.read_bytes(), second.read_bytes()]
    assert csv_rows(files["credits.csv"])[1] == {
        "file": "hill.bmp",
        "title": 'A "hill", steep',
        "caption": "'=1+1",
        "author": "Åsa",
        "licence": "",
        "source_url": "",
        "keywords": "green; high ground",
        "date": "2019-05-04 23:30:00",
    }


@pytest.mark.parametrize(
    ("name", "title", "keywords"),
    [
        ("hill.bmp", "Höhe", ["a b", "c"]),
        ("-1.bmp", "-5 degrees", ["a;b"]),
        ("@home.bmp", "'-5 degrees", ["Paris, Texas"]),
        ("'=1.bmp", "'Tis", ["-1", '"so" called', "a|b", "c, d"]),
    ],
)
def test_an_unpacked_zip_can_be_added_with_its_credits(
    member, library, tmp_path, name, title, keywords
):
    library.fill(name)
    library.scan()
    taken = datetime(2019, 5, 4, 23, 30, tzinfo=UTC)
    credit = {"title": title, "author": "Åsa", "keywords": keywords, "taken_at": taken}
    Image.objects.update(**credit)
    zipfile.ZipFile(io.BytesIO(download(member))).extractall(tmp_path / "unpacked")

    library.scan(tmp_path / "unpacked")

    assert list(Image.objects.filter(source__name="unpacked").values(*credit)) == [credit]


def test_clashing_names_are_numbered_and_raw_files_stay_paired(member, library):
    files = library.fill("a/x.bmp", "b/X.bmp", "c/x.bmp", "d/x (2).bmp", "e/y.bmp")
    library.scan()
    pair_with_raw(library, "c/x.bmp", "c/x.NEF", b"sensor data")
    Image.objects.filter(name="y.bmp").update(name="Credits.csv")

    found = unzipped(download(member))

    names = ["x.bmp", "X (2).bmp", "x (3).bmp", "x (2) (2).bmp", "Credits (2).csv"]
    assert [found[name] for name in names] == [file.read_bytes() for file in files]
    assert found["x (3).NEF"] == b"sensor data"
    assert {row["file"] for row in csv_rows(found["credits.csv"])} == {*names, "x (3).NEF"}


def test_a_missing_file_is_named_and_the_rest_arrive(member, library):
    first, _, _ = library.fill("a.bmp", "b.bmp", "c.bmp")
    library.scan()
    first.unlink()

    files = unzipped(download(member))

    assert list(files) == ["b.bmp", "c.bmp", "credits.csv", "not-included.txt"]
    assert files["not-included.txt"].decode().startswith("“a.bmp” has been moved")
    assert str(library.root) not in files["not-included.txt"].decode()
    assert len(csv_rows(files["credits.csv"])) == 2


def test_one_absent_drive_does_not_stop_the_other_sources(member, library):
    library.fill("away/a.bmp", "here/b.bmp")
    library.scan(library / "away")
    library.scan(library / "here")
    shutil.rmtree(library / "away")

    files = unzipped(download(member))

    assert "b.bmp" in files
    assert "“away” is not available" in files["not-included.txt"].decode()


@pytest.mark.parametrize("failure", ["error", "shorter", "longer"])
def test_a_file_that_fails_half_way_is_not_passed_off_as_whole(
    member, library, monkeypatch, failure
):
    first, second = library.fill("a.bmp", "b.bmp")
    library.scan()

    class Failing(io.FileIO):
        def read(self, size):
            if self.tell() < 200:
                return super().read(size)
            if failure == "error":
                raise OSError(errno.EIO, "Input/output error")
            return b"" if failure == "shorter" else bytes(size)

    monkeypatch.setattr(archive, "BLOCK_BYTES", 100)
    monkeypatch.setattr(
        Image,
        "open_original",
        lambda image: Failing(first) if image.name == "a.bmp" else second.open("rb"),
    )

    files = unzipped(download(member))

    assert list(files) == ["b.bmp", "credits.csv", "not-included.txt"]
    assert files["b.bmp"] == second.read_bytes()
    assert "a.bmp" in files["not-included.txt"].decode()


def test_large_files_get_zip64_and_are_sent_in_blocks(library, monkeypatch):
    files = library.fill("a.bmp", "b.bmp")
    library.scan()
    pair_with_raw(library, "a.bmp", "a.dng", bytes(8 * archive.BLOCK_BYTES))
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 1000)

    blocks = list(archive.stream_zip(list(library.ids().values())))

    assert max(map(len, blocks)) < 2 * archive.BLOCK_BYTES
    assert b"PK\x06\x06" in blocks[-1]  # The ZIP64 end record.
    assert unzipped(b"".join(blocks))["b.bmp"] == files[1].read_bytes()


@pytest.mark.parametrize(
    ("ids", "problem"),
    [
        ("", "at least one"),
        ("1,,2", "picture numbers"),
        ("9" * 30, "picture numbers"),
        ("404", "no longer in the library"),
        pytest.param("1," * MAX_SELECTION + "1", "at most 10,000", id="too many"),
    ],
)
def test_a_bad_selection_is_refused(member, ids, problem):
    response = member.post("/selection/zip/", {"ids": ids})

    assert response.status_code == 400
    assert problem in response.text


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("../../up.jpg", "_.._up.jpg"),
        ("C:\\photos\\a.jpg", "C__photos_a.jpg"),
        ("nul.tar.jpg", "_nul.tar.jpg"),
        ("a\u202egpj.exe", "a_gpj.exe"),
        ("e\u0301 .", "é"),
        ("..", "picture"),
        ("東" * 100 + ".jpg", "東" * 66 + ".jpg"),
        ("100% & more.JPG", "100% & more.JPG"),
    ],
)
def test_odd_names_become_ordinary_ones(name, safe):
    assert safe_name(name) == safe


@given(st.lists(st.text("aA. /\\\0\n(2)é\u0301", max_size=6) | st.text(max_size=300), max_size=20))
def test_any_names_become_distinct_single_files(names):
    unique = UniqueNames()
    taken = [name for given_name in names * 2 for name in unique.take(given_name, given_name)]

    assert len({name.casefold() for name in taken}) == 4 * len(names)
    for name in taken:
        assert 0 < len(name.encode()) <= 255
        assert not set(name) & set("/\\\0\n:")
        assert name == name.strip(". ")


@given(st.text("=+-@\t\r\n ,\"'a", max_size=5))
def test_no_cell_is_a_formula(text):
    (row,) = csv_rows(csv_bytes([["a", "b"], [text, -1]]))

    assert unescape_formula(row["a"]) == text
    assert not row["a"].lstrip().startswith(("=", "+", "-", "@"))
    assert row["b"] == "-1"


@given(st.lists(st.text('a ;；,，、|"', max_size=6).map(str.strip).filter(bool), max_size=4))
def test_any_keywords_read_back_from_their_cell(keywords):
    assert split_keywords(join_keywords(keywords)) == keywords


@pytest.mark.parametrize(
    ("cell", "keywords"),
    [
        ('12" vinyl, 7" single', ['12" vinyl', '7" single']),
        ('"Open; closed', ['"Open', "closed"]),
        ('"Paris, Texas", film', ["Paris, Texas", "film"]),
    ],
)
def test_quotes_in_keywords_that_people_typed(cell, keywords):
    assert split_keywords(cell) == keywords
