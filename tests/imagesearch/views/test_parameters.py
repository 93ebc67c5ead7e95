import pytest
from django.http import QueryDict
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from imagesearch.search import SearchRequest
from imagesearch.search.request import PARAMETERS
from imagesearch.views import form_fields
from tests.imagesearch.views.support import alerts, titles

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("image=barn", "picture’s number"),
        (f"image={10**30}", "picture’s number"),
        ("upload=a%00b", "link to the upload is damaged"),
        ("colors=reddish", "'reddish' is not a colour"),
        ("colors=red:lots", "'lots' is not a share"),
        ("colors=red,tan,blue,gold,pink,navy", "at most 5 colours"),
        ("image={key}&colors=red", "a picture or colours, not both"),
        ("image={key}&region=1,2", "four numbers"),
        ("image={key}&region=0.8,0,0.5,nan", "inside the picture"),
        ("colors=red&region=0,0,0.5,0.5", "needs a picture"),
        ("text=" + "a" * 501, "too long"),
        ("folder=holidays", "not a folder"),
        ("folder=999999", "is not there"),
        ("orientation=round", "landscape, portrait or square"),
        ("min_similarity=80", "from 0 to 1"),
        ("min_similarity=nan", "from 0 to 1"),
        ("taken_from=May", "“May” is not a date"),
        ("taken_from=2020&taken_to=2019", "wrong way round"),
        ("min_rating=6", "from 1 to 5"),
        ("min_megapixels=3", "one of 1, 2, 5"),
        ("monochrome=maybe", "yes or no"),
        ("match=shape", "no way to match named 'shape'"),
        ("colour_weight=2", "from 0 to 1"),
        ("like=a,b", "list of picture numbers"),
        ("start=-1", "results to skip"),
        ("page=0", "from 1 to 17"),
        ("page=18", "from 1 to 17"),
        ("color=red&share=much", "percentage"),
        ("image={key}&left=x", "percentages"),
    ],
)
def test_a_faulty_parameter_is_named(client, gallery, query, cause):
    response = client.get("/search/?" + query.format(key=gallery["Flag"].pk))
    assert response.status_code == 400
    assert cause in alerts(response)


def test_the_rest_of_a_search_survives_a_faulty_parameter(client, gallery):
    response = client.get("/palette/?color=blue&share=100&new=reddish&text=door")
    assert "is not a colour" in alerts(response)
    assert titles(response) == ["Blue door", "Red door"]


@pytest.mark.parametrize(
    ("form", "colors"),
    [
        ("new=rgb(255,0,0)", "%23ff0000:100"),
        ("color=red&share=100&new=&add=blue", "%23ff0000:50,%230000ff:50"),
        ("new=%23f00+%2300f", "%23ff0000:50,%230000ff:50"),
        ("color=red&share=30", "%23ff0000:30,any:70"),
        ("color=red&share=100&add=any", "%23ff0000:50,any:50"),
        ("color=red&share=60&add=blue", "%23ff0000:60,%230000ff:20,any:20"),
        (
            "color=red&share=60&color=blue&share=30&color=any&share=10&remove=1",
            "%23ff0000:60,any:40",
        ),
        ("color=red&share=30&color=blue&share=70&remove=0", "%230000ff:100"),
    ],
)
def test_the_plain_palette_form_leads_to_the_usual_url(client, form, colors):
    assert client.get(f"/palette/?{form}").url == f"/palette/?colors={colors}"


def test_a_url_reads_back_as_the_search_it_was_made_from():
    asked = SearchRequest(
        image=7,
        region=(0.1, 0.2, 0.3, 0.4),
        text="a&b #é",
        folder="3/50%25 off ",
        min_similarity=0.75,
        page=2,
        unlike="4,5",
        keyword=("a", "b c"),
        monochrome=False,
        order="oldest",
    )
    assert SearchRequest.read(QueryDict(asked.query_string[1:]), "page") == (asked, [])


NAMES = st.sampled_from(sorted({*PARAMETERS, *form_fields.FIELDS, "shuffle"}))
VALUES = st.text(max_size=12) | st.sampled_from(
    [
        *("", "0", "1", "-1", "50", "1e999", "nan", "9" * 30, "٣", "\0", "1/\0", "*", "a:b"),
        *("red", "any", "red:0", "red:1e9", "red:0.01", "0,0,1e-9,1e-9", "0.999,0.999,0.01,0.01"),
        *("0001", "9999", "2019-02", "copy", "foreground", "subject", "board:1", "-*", "yes"),
    ]
)


def test_no_parameters_cause_a_server_error(client, gallery):
    key = gallery["Flag"].pk

    @settings(max_examples=200, suppress_health_check=list(HealthCheck))
    @given(
        st.sampled_from(["/", "/search/", "/palette/", f"/images/{key}/", "/search/facets/"]),
        st.sampled_from([{}, {"image": key}, {"colors": "red"}, {"color": "red", "share": "5"}]),
        st.dictionaries(NAMES, VALUES, max_size=3),
    )
    def check(url, subject, noise):
        assert client.get(url, subject | noise, follow=True).status_code in (200, 400, 404)

    check()


@pytest.mark.parametrize("url", ["/search/?image=999999", "/images/999999/", f"/images/{10**30}/"])
def test_a_removed_picture_is_said_to_be_gone(client, url):
    response = client.get(url)
    assert response.status_code == 404
    assert "not in the library" in response.text
