import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsesearch.text import format2, words


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("IMG_0042.JPG", ("img", "0042", "jpg")),
        ("Crème BRÛLÉE, crème!", ("creme", "brulee")),
        ("Straße Œuvre Łódź İzmir", ("strass", "oeuvre", "lodz", "izmir")),
        ('title:"red" OR (blue*)', ("title", "red", "or", "blue")),
        ("ＦＵＬＬ ﬁsh", ("full", "fish")),
        ("Μουσείο Ёлка", ("μουσειο", "елка")),
        ("東京tower", ("東", "京", "tower")),
        ("हिन्दी 서울", ("हिन्दी", "서울")),
        ("bad\udcffname\0", ("bad", "name")),
        ("*** ", ()),
    ],
)
def test_text_becomes_folded_words(text, expected):
    assert words(text) == expected


@pytest.mark.parametrize(
    "forms", ["Rose roses", "berry berries", "cookie cookies", "fox foxes", "glass glasses"]
)
def test_a_plural_and_its_singular_are_one_word(forms):
    assert len(words(forms)) == 1


def test_words_that_only_look_plural_are_kept():
    assert words("gas iris lotus moss") == ("gas", "iris", "lotus", "moss")


@given(st.text(st.characters(max_codepoint=0x4FF)))
def test_a_text_finds_itself_however_it_is_composed(text):
    assert words(unicodedata.normalize("NFD", text)) == words(text)
    assert words(" ".join(words(text))) == words(text)


def matches(terms, text):
    stored = format2.document(text)
    return set(terms.words) <= set(stored) and all(
        any(term.startswith(prefix) for term in stored) for prefix in terms.prefixes
    )


@pytest.mark.parametrize(
    ("text", "queries"),
    [
        ("NewYork2019.JPG", ["york", "newyork", "2019", "NEWYORK2019", "new jpg"]),
        ("HTMLParser iPhone", ["html", "parser", "phone", "iphone"]),
        ("ÉtéÀParis ЛетоВМоскве", ["ete", "paris", "лето", "москве"]),
        ("IMG_0042 000", ["42", "0042", "0"]),
        ("Straße Œuvre İzmir ＦＵＬＬ", ["strasse", "oeuvre", "izmir", "full"]),
        ("2019年東京tower ｶﾞﾗｽ", ["2019", "東京", "towers", "ガラス"]),
        ("हिन्दी", ["हिन्दी"]),
    ],
)
def test_format_2_matches_names_whole_and_in_parts(text, queries):
    assert [query for query in queries if not matches(format2.query(query), text)] == []


@pytest.mark.parametrize(
    "forms",
    [
        *("rose roses", "berry berries", "cookie cookies", "fox foxes", "glass glasses"),
        *("tomato tomatoes", "run running", "leaf leaves", "bus buses", "DVD DVDs", "go going"),
    ],
)
def test_format_2_matches_the_forms_of_a_word(forms):
    one, other = forms.split()
    assert matches(format2.query(one), other)
    assert matches(format2.query(other), one)


@pytest.mark.parametrize(
    ("query", "text"), [("sun", "SunsetBeach"), ("127", "DSC01273"), ("ds", "DVDs"), ("カ", "ガ")]
)
def test_format_2_does_not_match_inside_a_word(query, text):
    assert not matches(format2.query(query), text)


@pytest.mark.parametrize("word", ["lighthouse", "running", "happy", "skies", "wolves", "dsc01273"])
def test_every_start_of_a_word_is_a_prefix_of_it(word):
    assert all(matches(format2.prefix_query(word[:end]), word) for end in range(1, len(word) + 1))


def test_a_prefix_does_not_match_a_stem():
    assert not matches(format2.prefix_query("parti"), "party")


@pytest.mark.parametrize("alphabet", ["東京の", "제주도", "ทะเ"])
@given(data=st.data())
def test_unspaced_scripts_match_exactly_the_substrings(alphabet, data):
    text = data.draw(st.text(alphabet + " ", max_size=40))
    query = data.draw(st.text(alphabet, min_size=1, max_size=format2.WINDOW))
    assert matches(format2.query(query), text) == (query in text)


@given(st.text())
def test_in_format_2_any_text_finds_itself(text):
    decomposed = unicodedata.normalize("NFD", text)
    assert matches(format2.query(decomposed), text)
    assert matches(format2.prefix_query(text), decomposed)
    assert all(0 < len(term.encode()) < 512 for term in format2.document(text))
