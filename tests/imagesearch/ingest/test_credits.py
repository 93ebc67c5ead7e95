from datetime import UTC, datetime

import pytest

from imagesearch.ingest.catalogue.credits import Credits
from imagesearch.library.layers import TEXT_FIELDS as FIELDS
from imagesearch.models import Image

TABLE = """\
file,title,caption,author,licence,source
a.png,"Café, late",Two chairs,Zoë,CC0,https://example.org/a
"""
CREDIT = ("Café, late", "Two chairs", "Zoë", "CC0", "https://example.org/a")


def titles():
    return dict(Image.objects.values_list("path", "title"))


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode(),
        TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", "\t").replace("\t late", ", late").encode("utf-16"),
        TABLE.replace(",", ";").replace("; late", ", late").encode("cp1252"),
        f"My pictures,,\n\n{TABLE},,,\n".encode(),
        "URL,License,Creator,Description,Title,Rating,File Name\n"
        'https://example.org/a,CC0,Zoë,Two chairs,"Café, late",5,.\\A.PNG\n'.encode(),
    ],
    ids=["plain", "excel", "unicode text", "semicolons", "title above", "other headings"],
)
def test_a_table_reads_the_same_however_it_was_saved(library, content):
    library.put("a.png")
    library.put("credits.csv", content)
    library.scan()
    assert Image.objects.values_list(*FIELDS).get() == CREDIT
    assert library.find("cafe chairs") == ["a.png"]


def test_rows_match_by_path_name_or_stem_and_the_nearest_table_wins(library):
    library.fill("a.png", "x/a.png", "x/b.png", "x/c.png", "x/d.png", "x/cafe\u0301.png")
    rows = "a.png,top\nx\\b.png,path\nC:\\Photos\\c.png,name\nx/d.png,far\ncafé,stem"
    library.put("list.csv", f"file,title\n{rows}")
    library.put("x/titles.tsv", "file\ttitle\nd.png\tnear")
    library.scan()
    assert titles() == {
        "a.png": "top",
        "x/a.png": "",
        "x/b.png": "path",
        "x/c.png": "name",
        "x/d.png": "near",
        "x/cafe\u0301.png": "stem",
    }


def test_a_file_added_alone_gets_its_credit(library):
    library.put("credits.csv", TABLE)
    assert library.scan(library.put("a.png"))["warnings"] == []
    assert titles() == {"a.png": "Café, late"}


def test_an_edited_table_updates_titles_without_decoding_but_spares_admin_edits(library):
    library.fill("a.png", "b.png")
    library.scan()
    Image.objects.filter(name="b.png").update(title="Mine", edited=True)
    library.put("credits.csv", "file,title\na.png,Heron\nb.png,Egret")
    assert (library.scan()["updated"], library.decoded) == (1, [])
    assert library.find("heron") == ["a.png"]
    library.put("b.png")
    library.scan()
    assert titles() == {"a.png": "Heron", "b.png": "Mine"}


@pytest.mark.parametrize("url", ["javascript:alert(1)", "//example.org", "ftp://x", "http://["])
def test_only_web_addresses_become_links(library, url):
    library.put("a.png")
    library.put("credits.csv", f"file,title,source\na.png,Heron,{url}")
    assert "line 2" in library.scan()["warnings"][0]
    assert Image.objects.values_list("title", "source_url").get() == ("Heron", "")


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("a.png,Heron", "needs a header"),
        ('file,title\na.png,"Heron\nb.png,x', "line 2 opens a quote"),
        ("file,title\na.png,Heron, flying", "line 2 was left out"),
        ("file,title\na.png,Heron\ntypo.png,Egret", "“typo.png” on line 3"),
        ("file,title\na.png,Heron\na.png,Egret", "line 3 repeats the file of line 2"),
    ],
)
def test_a_faulty_table_is_named_and_costs_no_picture(library, table, warning):
    library.put("a.png")
    library.put("credits.csv", table)
    report = library.scan()
    assert report["added"] == 1
    assert [warning in message for message in report["warnings"]] == [True]


def test_tables_about_other_things_pass_quietly(library):
    library.put("a.png")
    library.put("prices.csv", "date,close\n2020-01-01,1")
    library.put("people.csv", "name,title\nAda,Countess")
    assert library.scan()["warnings"] == []


def test_a_stray_nul_costs_no_credit(library):
    library.put("a.png")
    library.put("credits.csv", TABLE.replace("Two chairs", "Two\0chairs"))
    assert library.scan()["warnings"] == []
    assert Image.objects.values_list(*FIELDS).get() == CREDIT


@pytest.mark.parametrize("name", ["北京.png", "a.png"])
def test_the_names_beside_a_table_show_its_code_page(library, name):
    library.fill(name, "上海.png")
    library.put("credits.csv", f"file,title\n{name},北京".encode("gbk"))
    library.scan()
    assert titles()[name] == "北京"


@pytest.mark.parametrize("keywords", ['"Paris, Texas; road;Road"', '"Paris, Texas|road;"'])
def test_keywords_and_dates(tmp_path, keywords):
    (tmp_path / "credits.csv").write_text(f"File,Tags,Date taken\na.png,{keywords},19 May 1984")
    credit = Credits(tmp_path, ["credits.csv"], pytest.fail).find("a.png")
    assert credit == {
        "keywords": ["Paris, Texas", "road"],
        "taken_at": datetime(1984, 5, 19, tzinfo=UTC),
    }
