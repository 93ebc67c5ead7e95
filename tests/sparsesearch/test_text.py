import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsesearch.text import words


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
