import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sparsesearch.text import format4

# Pieces that the rules treat specially, so that random texts combine them.
PIECES = [
    *"aZsüÅøß0147 -'’ʻ´`&./:_+#–\"東カשׁـةی۴ि\u200c\u0308🎂½",
    *("Sunset", "the", "++", " - ", "'s", "1.2.3.4.5", "x" * 70),
]
TEXTS = st.text() | st.lists(st.sampled_from(PIECES), max_size=14).map("".join)


def matches(terms, text):
    stored = format4.document(text)
    return (
        set(terms.words) <= set(stored)
        and all(any(term.startswith(prefix) for term in stored) for prefix in terms.prefixes)
        and all(any(matches(option, text) for option in choice) for choice in terms.choices)
    )


@pytest.mark.parametrize(
    "spellings",
    [
        "Hawaiʻi|Hawai'i|Hawai‘i|hawaii",
        "O'Testley|O’Testley|O´Testley|O`Testley|otestley",
        "grandma's|Grandmas|Grandma’s|grandma",
        "1980's|1980s",
        "T-shirt|tshirt|T‑shirts|TShirt",
        "F-16|F16|F–16",
        "Wi-Fi|wifi",
        "COVID-19|covid19",
        "U.S.A.|usa",
        "AT&T|att",
        "München|Muenchen",
        "München|MUNCHEN",
        "Århus|Aarhus",
        "Tromsø|Tromsoe",
        "Müller's|Muellers",
        "שֶׁמֶשׁ|שמש",
        'צה"ל|צה״ל|צהל',
        "قلعة|قلعه",
        "جمـــيل|جميل|جمیل|جَمِيل",
        "كوه|کوه",
        "أحمد|احمد",
        "می\u200cخواهم|میخواهم",
        "۱۴۰۲|١٤٠٢|1402|१४०२",
        "2020-03-04|2020.03.04|2020/03/04|2020_03_04",
        "F#|f♯",
        "going|go",
    ],
)
def test_each_spelling_finds_the_others(spellings):
    forms = spellings.split("|")
    pairs = [(query, text) for query in forms for text in forms]
    assert [(q, text) for q, text in pairs if not matches(format4.query(q), f"see {text}.")] == []


@pytest.mark.parametrize(
    ("text", "found", "missed"),
    [
        ("Vase 1987.12.4", ["1987", "12", "1987.12", "12.4", "4 1987"], ["1987.4.12", "1987.4"]),
        ("1987.12.5 and 1950.12.4", ["1950.12.4"], ["1987.12.4"]),
        ("1987.12.40 4", ["1987.12.40"], ["1987.12.4"]),
        ("IMG_2020-03-04_12.jpg", ["2020-03-04", "2020-3-4"], ["2020-04-03"]),
        ("MS.12.a.3", ["ms.12.a.3"], ["MS.3.a.12"]),
        ("1.2.3.4.5.6.7.8.9.10", ["1.2.3.4.5.6.7.8.9.10"], ["1.2.3.4.5.6.7.8.10.9"]),
        ("War, 1914 - 1918", ["1914–1918"], ["1918-1914"]),
        ("pages 1-2, 5'10", ["1-2"], ["12", "510"]),
        ("C++17 meetup", ["c++", "C", "C++17"], ["C#", "C+"]),
        ("Vitamin C", ["c"], ["C++", "C#"]),
        ("red-t-shirt-front.jpg", ["tshirt", "red front", "shirt-front"], ["redt"]),
        ("O'Neil-Smith", ["oneil", "neil", "smith", "O'Neil"], []),
        ("James", ["James's"], []),
        ("T shirt, ice cream", ["t-shirt", "ice-cream"], ["icecream"]),
        ("poet shoe", [], ["pot", "sho"]),
        ("NewYork2019.JPG IMG_0042", ["york", "2019", "42", "newyork2019"], ["ne"]),
        ("2019年東京-tower", ["2019", "東京", "towers"], ["京東"]),
    ],
)
def test_a_text_is_found_by_just_these(text, found, missed):
    assert [query for query in found + missed if matches(format4.query(query), text)] == found


@pytest.mark.parametrize(
    ("text", "found", "missed"),
    [
        ("Julie", ["JULIE", "julié"], ["July", "Julies"]),
        ("going", ["going"], ["go"]),
        ("Robert's", ["Robert", "robert’s"], ["Roberts"]),
        ("Müller", ["Müller", "muller"], ["Mueller"]),
        ("1987.12.4 東京の夜景", ["1987.12.4", "東京"], ["1987.4.12"]),
    ],
)
def test_exact_words_ignore_only_case_and_accents(text, found, missed):
    assert [query for query in found + missed if matches(format4.exact_query(query), text)] == found


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        *[(text, text) for text in ("T-shirt", "2020-03-04", "C++", "Grandma's", "U.S.A.")],
        ("muenchen", "München"),
        ("München", "Muenchen"),
        ("hawaii", "Hawaiʻi"),
        ("t-shirt", "tshirt"),
    ],
)
def test_every_start_of_a_spelling_is_a_prefix(typed, text):
    starts = [typed[:end] for end in range(1, len(typed) + 1)]
    assert [start for start in starts if not matches(format4.prefix_query(start), text)] == []


@settings(max_examples=500)
@given(TEXTS)
def test_any_text_finds_itself(text):
    decomposed = unicodedata.normalize("NFD", text)
    stored = format4.document(text)
    for read in (format4.query, format4.prefix_query, format4.exact_query):
        assert any(read(text)) == bool(stored)
        assert matches(read(decomposed), text)
        assert matches(read(text), f"before, {decomposed}, after")
    ranked = set(format4.document_terms(text)).intersection(format4.query_terms(decomposed))
    assert bool(ranked) == bool(stored)
    assert all(0 < len(term.encode()) < 512 for term in (*stored, *format4.document_terms(text)))


@given(st.lists(st.sampled_from(["Cats", "go", " ", "x" * 70, "SunsetBeach"])).map("".join))
def test_the_short_cut_for_plain_queries_gives_the_same_terms(text):
    assert format4.query(text) == format4.query(f",{text}")
    assert format4.prefix_query(text) == format4.prefix_query(f",{text}")
