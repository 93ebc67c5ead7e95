"""Reading a museum's catalogue: its headings, its identifiers and its private columns."""

import io

import openpyxl
import pytest
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.downloads.credits import CreditsFile
from imagesearch.ingest.catalogue import names
from imagesearch.ingest.catalogue.credits import Credits
from imagesearch.ingest.catalogue.job import start_outdated
from imagesearch.library import layers
from imagesearch.models import Image, Source
from tests.imagesearch.edits import edit_image
from tests.support.expected import check_folder

CATALOGUE = """\
Accession No.,Title,Maker,Date,Medium,Dimensions,Place,Credit Line,Catalogue URL,Donor,Inscription
1923.45,Quay,Ada Testwood,c. 1890,Watercolour,20 x 30 cm,Whitby,Bequest,https://example.org/45,Smythe,Verso ink
1923.46,Lane,Bo Example,1906/09,Etching,,,,,,
1923.47,Mill,Bo Example,1914-18,Etching,,,,,,
"""  # noqa: E501


def read(folder, table, *paths, name="export.csv"):
    """Each picture's credit, and the warnings."""
    (folder / name).write_bytes(table if isinstance(table, bytes) else table.encode())
    warnings = []
    credits = Credits(folder, [name], warnings.append)
    found = [layers.to_layer(credits.find(path)) for path in paths]
    credits.report(all_pictures=True)
    return found, warnings


@pytest.fixture
def museum(library):
    library.fill("1923.45.png", "1923_46_01.png", "1923.47-verso.png")
    library.put("Collection 2024.csv", CATALOGUE)
    library.report = library.scan()
    return library


@pytest.fixture
def choose(admin_client, museum):
    def choose(**uses):
        source = Source.objects.get()
        form = {}
        for column in source.columns.all():
            form[f"shown-{column.pk}"] = column.chosen
            form[f"use-{column.pk}"] = uses.get(column.key, column.chosen)
        page = admin_client.post(
            f"/admin/imagesearch/source/{source.pk}/columns/", form, follow=True
        )
        museum.work()
        return page.text

    return choose


@pytest.mark.parametrize("kind", ["catalogue-headings", "catalogue-columns", "catalogue-dates"])
def test_real_cases(library, shared_data, kind):
    assert check_folder(library, shared_data / "cases" / kind)["warnings"] == []


@pytest.mark.parametrize(
    ("table", "left_out"),
    [
        (
            "id,collection,dc.contributor.author,dc.description.provenance[en],dc.identifier.other,"
            "dc.identifier.uri,dc.subject[en_US],dc.title[],dc.title[en_US]\n"
            '7f3a,123/4,"Wood, Ada::a1::600||Bo",Sent by x,a,https://example.org/a,'
            '"Whitby, York||Boats",,Quay',
            ["id", "collection", "dc.description.provenance[en]"],
        ),
        (
            "Item Id,Item URI,Dublin Core:Title,Dublin Core:Creator,Dublin Core:Subject,"
            "Dublin Core:Source,Dublin Core:Identifier,Item Type Metadata:Text,tags,file\n"
            '9,https://example.org/a,Quay,"Wood, Ada^^Bo","Whitby, York^^Boats",,a,,boats,'
            "https://example.org/files/original/0f3c.jpg",
            ["Item Id"],
        ),
        (
            "SourceFile,System:FileName,XMP-dc:Title,XMP-dc:Creator,XMP-dc:Subject,"
            "XMP-dc:Identifier,XMP-dc:Source,GPS:GPSLatitude\n"
            './a.jpg,a.jpg,Quay,"Wood, Ada; Bo","Whitby, York; Boats",a,https://example.org/a,54.5',
            ["GPS:GPSLatitude"],
        ),
        (
            "Scan,Ref,Title,Maker 1,Maker 2,Subject,Subject,Link,Location\n"
            'a.jpg,a,Quay,"Wood, Ada",Bo,"Whitby, York",Boats,https://example.org/a,Store 4',
            ["Location"],
        ),
    ],
    ids=["dspace", "omeka", "exiftool", "spreadsheet"],
)
def test_exports_say_the_same(tmp_path, table, left_out):
    (credit,), (warning,) = read(tmp_path, table, "a.jpg")

    assert credit == {
        "title": "Quay",
        "author": "Wood, Ada; Bo",
        "keywords": ["Whitby, York", "Boats"],
        "identifier": "a",
        "source_url": "https://example.org/a",
    }
    assert ", ".join(f"“{heading}”" for heading in left_out) + " w" in warning


def test_a_workbook_of_any_name_is_read(tmp_path):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["Object number", "Title", "Year"], [4471, "Quay", 1617]):
        book.active.append(row)
    book.save(content)

    (credit,), warnings = read(tmp_path, content.getvalue(), "4471.tif", name="Prints.xlsx")

    assert (credit["title"], credit["date_text"], warnings) == ("Quay", "1617", [])


def test_identifiers_find_their_files_and_no_others(tmp_path):
    expected = {
        **dict.fromkeys(["1923.4.jpg", "x/1923_4.JPG", "1923.4_5.jpg", "1923_4_05.jpg"], "1923.4"),
        **dict.fromkeys(["p-12.tif", "P_12-verso.jpg", "P12/p 12_02_detail.jpg"], "P/12"),
        **dict.fromkeys(["1923.4.1.jpg", "1923_4_1.jpg", "1923.4.1-recto.jpg"], "1923.4.1"),
        **dict.fromkeys(["1923.4.5.jpg", "1923_4_5.jpg", "1923.45.jpg", "P_12-letter.jpg"]),
    }
    table = "identifier,title\n1923.4,A\nP/12,B\n1923.4.1,C"

    found, _ = read(tmp_path, table, *expected)

    assert dict(zip(expected, (each.get("identifier") for each in found), strict=True)) == expected


@given(
    st.from_regex(r"\A[A-Z]{0,2}\d{1,4}([./]\d{1,3}){0,2}\Z"),
    st.sampled_from(["", "_01", "-verso", "_r", " (2)", "_002-detail"]),
)
def test_a_file_named_after_an_identifier_leads_back_to_it(identifier, ending):
    name = f"{identifier.replace('/', '_')}{ending}.jpg"
    assert names.identifier_key(identifier) in map(names.identifier_key, names.identifiers_in(name))


def test_a_row_that_names_its_file_is_about_no_other(tmp_path):
    found, _ = read(tmp_path, "file,identifier,title\na.jpg,7,A\n,8,B", "a.jpg", "7.jpg", "8.jpg")
    assert [each.get("title") for each in found] == ["A", None, "B"]


def test_a_numbered_list_of_something_else_is_about_no_picture(tmp_path):
    assert read(tmp_path, "id,description,amount\n1,Rent,900", "1.jpg") == ([{}], [])


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("Accession number,Title\n1923.4,Quay", "no picture was found for 1 of 1 rows"),
        ("Signatur,Title,Maker\nX1,Quay,Ada", "needs a header with “file” or “identifier”"),
    ],
)
def test_a_catalogue_that_matches_nothing_is_named(tmp_path, table, warning):
    _, (given,) = read(tmp_path, table, "a.jpg")
    assert ("export.csv" in given, warning in given) == (True, True)


def test_the_fields_are_shown_and_found_but_private_columns_are_not(museum, client):
    key = museum.ids()["1923.45.png"]
    answer, page = client.get(f"/api/v1/images/{key}"), client.get(f"/images/{key}/").text
    expected = {
        "identifier": "1923.45",
        "author": "Ada Testwood",
        "medium": "Watercolour",
        "dimensions": "20 x 30 cm",
        "place": "Whitby",
        "credit_line": "Bequest",
        "source_url": "https://example.org/45",
        "date_text": "c. 1890",
    }

    assert answer.json().items() >= expected.items()
    assert (answer.json()["taken_until"], answer.json()["date_precision"]) == ("1890-12-31", "year")
    assert [value for value in expected.values() if value not in page] == []
    assert ("?medium=Watercolour" in page, "January" in page) == (True, False)
    assert museum.find("1923.45 testwood watercolour 30 whitby bequest 1890") == ["1923.45.png"]
    assert (museum.find("smythe"), "Smythe" in page + answer.text) == ([], False)
    (warning,) = museum.report["warnings"]
    assert "the columns “Donor”, “Inscription” were left out" in warning
    assert "1 read for credits." in museum.run("add_images", museum.root)


def test_staff_publish_map_and_withdraw_columns(museum, choose, admin_client):
    source = Source.objects.get()
    assert "Smythe" in admin_client.get(f"/admin/imagesearch/source/{source.pk}/change/").text

    choose(inscription="own", donor="credit_line", medium="none")
    image = Image.objects.get(identifier="1923.45")
    assert (image.details, image.medium) == ([["Inscription", "Verso ink"]], "")
    assert image.credit_line == "Smythe; Bequest"
    assert (museum.find("ink smythe"), museum.find("watercolour")) == (["1923.45.png"], [])
    assert (museum.scan()["warnings"], museum.find("ink")) == ([], ["1923.45.png"])

    (museum / "1923.45.png").rename(museum / "renamed.png")  # It keeps its credit, with no row.
    museum.scan()
    choose(inscription="", donor="none")
    assert (museum.find("ink"), museum.find("smythe")) == ([], [])
    assert museum.find("quay") == ["renamed.png"]
    assert "Choose a use from the list" in choose(donor="path")


def test_leaving_a_column_out_publishes_no_other(museum, choose):
    museum.put("Collection 2024.csv", "Ref,Caption,Description\n1923.45,Public,Internal")
    museum.scan()
    choose(caption="none")
    assert Image.objects.get(name="1923.45.png").caption == ""


def test_an_unknown_heading_can_be_made_the_identifier(museum, choose):
    museum.put("Collection 2024.csv", "Signatur,Title,Maker\n1923.45,Harbour,Ada")
    museum.scan()
    choose(signatur="identifier")
    assert museum.find("harbour") == ["1923.45.png"]


def test_only_those_who_may_change_sources_choose(museum, client, django_user_model):
    client.force_login(django_user_model.objects.create_user("clerk", is_staff=True))
    url = f"/admin/imagesearch/source/{Source.objects.get().pk}/columns/"
    assert client.post(url).status_code == 403


def test_an_upgrade_reads_the_tables_again_and_adds_nothing(library):
    library.put("a.png")
    library.put("credits.csv", "file,title\na.png,Quay")
    library.scan()
    edit_image(Image.objects.get(), {"title": "Mine"})
    library.put("credits.csv", "file,title,medium\na.png,Quay,Etching")
    library.put("new.png")
    Source.objects.update(tables_outdated=True)

    start_outdated()
    library.work()

    assert list(Image.objects.values_list("title", "medium")) == [("Mine", "Etching")]
    start_outdated()
    assert library.work() == []


def test_an_edited_date_replaces_the_whole_span(museum):
    edit_image(Image.objects.get(identifier="1923.45"), {"taken_at": "1891-05-04T00:00:00+00:00"})
    image = Image.objects.get(identifier="1923.45")
    assert (image.date_text, image.taken_until, image.date_precision) == ("", None, "day")


def test_a_typed_span_is_a_span_too(museum, admin_client):
    key = museum.ids()["1923.45.png"]
    admin_client.post(reverse("imagesearch:edit-picture", args=[key]), {"taken_at": "c. 1891-93"})
    image = Image.objects.get(pk=key)
    assert (image.date_text, image.taken_at.year, image.taken_until.year) == (
        "c. 1891-93",
        1891,
        1893,
    )


def test_the_exported_table_reads_back(museum, choose, tmp_path):
    choose(inscription="own")
    images, table = Image.objects.order_by("name"), CreditsFile(web_size=False, has_notes=False)
    for image in images:
        table.add(image.name, image, "")

    found, (warning,) = read(tmp_path, table.content(), *(image.name for image in images))

    assert (b"Verso ink" in table.content(), "“Inscription”" in warning) == (True, True)
    for credit, image in zip(found, images, strict=True):
        stored = layers.layer(image, layers.CREDIT)
        stored["date_text"] = stored["date_text"].replace("1906/09", "1906-1909")
        assert credit == {name: value for name, value in stored.items() if name != "details"}
