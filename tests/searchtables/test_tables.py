import csv
import datetime as dt
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from searchtables import read_table, workbooks
from sparsesearch.errors import InvalidInputError

TEXT = "name,title\na.jpg,Café Müller\nb.jpg,Plain\n"
CELLS = [["name", "title"], ["a.jpg", "Café Müller"], ["b.jpg", "Plain"]]


def cells(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return [row.cells for row in read_table(data, "t.csv", **options).rows]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_read_with_or_without_a_mark(encoding, mark):
    assert cells((mark + TEXT).encode(encoding)) == CELLS


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        ("cp1252", "Café “Müller” – 5 €"),
        ("cp1250", "Zamknięcie giełdy w Łodzi, żółty gołąb"),
        ("cp1251", "Цена закрытия на московской бирже"),
        ("cp1251", "Вупи Вебизе"),
        ("cp932", "東京の桜と日経平均の終値です"),
    ],
)
def test_a_windows_code_page_is_guessed_and_reported(encoding, title):
    table = read_table(f"name;title\na.jpg;{title}\n".encode(encoding), "t.csv")
    assert table.rows[1].cells == ["a.jpg", title]
    assert title.encode(encoding).decode(table.guessed_encoding) == title


def test_a_file_in_two_encodings_is_reported_as_guessed():
    data = TEXT.encode() + "d.jpg,naïve\n".encode("cp1252")
    assert read_table(data, "t.csv").guessed_encoding


def test_a_named_encoding_replaces_the_guess():
    assert cells(TEXT.encode("mac-roman"), encoding="mac-roman") == CELLS


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("delimiter", [",", ", ", ";", "\t", "|"])
def test_delimiters_and_line_endings_make_no_difference(delimiter, ending):
    assert cells(TEXT.replace(",", delimiter).replace("\n", ending)) == CELLS


def test_decimal_commas_do_not_pass_for_delimiters():
    assert cells("Kurse, täglich\n10.02.2020;1,5\n11.02.2020;1,6\n")[1] == ["10.02.2020", "1,5"]


def test_semicolons_in_every_caption_do_not_pass_for_delimiters():
    assert cells("name,licence\na.jpg,CC; by A\nb.jpg,CC; by B\n")[1] == ["a.jpg", "CC; by A"]


def test_line_numbers_count_sep_lines_blank_lines_and_breaks_in_cells():
    rows = read_table(b'sep=;\na,b;c\n\n;\n"two\nlines";d\ne;f', "t.csv").rows
    assert rows == [(2, ["a,b", "c"]), (5, ["two\nlines", "d"]), (7, ["e", "f"])]


def test_a_space_after_a_closing_quote_is_forgiven():
    assert cells('"a" , "b"\n"c" , "d"\n') == [["a", "b"], ["c", "d"]]


def test_a_workbook_gives_its_longest_sheet_with_dates_and_numbers_as_text():
    data = workbook(About=[["notes"]], Data=[["day", "x"], [], [dt.datetime(2020, 2, 10), 1.234]])
    table = read_table(data, "t.xlsx")
    assert table.rows == [(1, ["day", "x"]), (3, ["2020-02-10", "1.234"])]
    assert isinstance(table.rows[1].cells[1], workbooks.Number)
    assert table.guessed_sheet == "Data"
    assert cells(data, sheet="about") == [["notes"]]


def test_a_workbook_that_unpacks_to_too_much_is_refused_unread():
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet.xml", bytes((workbooks.MAX_UNPACKED_MEGABYTES + 1) << 20))
    with pytest.raises(InvalidInputError, match="unpacks to over the limit"):
        cells(file.getvalue())


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (b"", {}, "is empty"),
        (b" \n,,\n", {}, "is empty"),
        (b'a,b\n1,"x\n2,y\n', {}, "line 2 opens a quote"),
        (b'a,b\n1,"x\n2,"y"\n', {}, "line 2 opens a quote"),
        (b"a,b\n1," + b"x" * 200_000, {}, "line 2 has a cell that is too long"),
        (b"a," * 2000, {}, "1,024 columns"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not a table"),
        (b"<!DOCTYPE html><p>Log in, please", {}, "web page"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, r"old \.xls"),
        (b"PK\x03\x04cut short", {}, "damaged workbook"),
        (b"\xff\xfea\0b", {}, "not valid utf-16"),
        (b"a,b", {"encoding": "klingon"}, "no known encoding"),
        (b"a,b\n" * 4, {"max_rows": 3}, "limit of 3 rows"),
        (b"\n" * 2_000_000, {}, "limit of 200,000 rows"),
        (b"a,b\n" * 300_000, {"max_bytes": 1 << 20}, "limit of 1 MB"),
        (workbook(One=[[1]] * 4), {"max_rows": 3}, "limit of 3 rows"),
        (workbook(One=[[1]]), {"sheet": "Two"}, "the sheets are One"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_file_and_the_cause(data, options, cause):
    with pytest.raises(InvalidInputError, match=rf"^t\.csv: .*{cause}"):
        cells(data, **options)


@given(
    st.lists(
        st.tuples(*[st.text('aé1,;"\n ', max_size=6).map(lambda t: f"x{t}x")] * 3), max_size=8
    ),
    st.sampled_from(",;\t"),
)
def test_whatever_the_csv_module_writes_is_read_back(rows, delimiter):
    rows = [["one", "two", "three"], *map(list, rows)]
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    assert cells(text.getvalue()) == rows


def test_a_stray_nul_is_a_space():
    assert cells(TEXT.replace("Café ", "Café\0") + TEXT * 20) == CELLS * 21


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        ("gbk", "北京的秋天"),
        ("gbk", "长城日出"),
        ("cp949", "제주도의 바다"),
        ("big5", "台北夜景"),
        ("cp1251", "Москва"),
        ("cp1250", "Plzeň"),
        ("cp1253", "Αθήνα"),
        ("cp1255", "ירושלים"),
        ("cp1256", "القاهرة"),
        ("cp874", "กรุงเทพ"),
    ],
)
def test_one_short_title_is_enough_to_guess(encoding, title):
    assert cells(f"file,title\na.jpg,{title}\n".encode(encoding))[1][1] == title


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_the_first_foreign_letters_may_come_late(encoding):
    text = "file,title\n" + "a.jpg,Plain\n" * 30_000 + "b.jpg,Москва зимой\n"
    assert cells(text.encode(encoding))[-1] == ["b.jpg", "Москва зимой"]
