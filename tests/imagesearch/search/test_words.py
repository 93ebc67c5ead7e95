import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.search.words import split_choices, split_colours, split_exclusions, split_prefixes


@pytest.mark.parametrize(
    ("typed", "text", "without"),
    [
        ("rose -red", "rose", "red"),
        ('-"old car" street -tmp*', "street", '"old car" tmp*'),
        ("black-and-white - 2019-05", "black-and-white - 2019-05", ""),
    ],
)
def test_only_a_leading_minus_excludes(typed, text, without):
    assert split_exclusions(typed) == (text, without)


def test_only_a_closing_star_makes_a_prefix():
    assert split_prefixes(["light*", "(sea*)", "*", "*ing", "a*b"]) == (
        ["*ing", "a*b"],
        ["light", "(sea"],
    )


@pytest.mark.parametrize(
    ("typed", "names", "rest"),
    [
        ("Yellow tulips", ["yellow"], "tulips"),
        ("red and white tulips -vase", ["red", "white"], "tulips -vase"),
        ("sun and dark blue sea", ["dark blue"], "sun and sea"),
        ("#D02020 car", ["#d02020"], "car"),
        ("#264653,#E9C46A a,#b", ["#264653", "#e9c46a"], "a,#b"),
        ("peru snow -red", [], "peru snow -red"),
    ],
)
def test_colour_words_are_taken_out(typed, names, rest):
    palette, *others = split_colours(typed)
    assert others == [names, rest]
    assert len(palette) == len(names)


@pytest.mark.parametrize(
    ("typed", "terms", "choices"),
    [
        ("red tulips or roses", ["red"], [["tulips", "roses"]]),
        ('a OR "b c" or d e or f', [], [["a", '"b c"', "d"], ["e", "f"]]),
        ("or noir", ["or", "noir"], []),
        ("tul* or rose or", ["tul*", "or", "rose", "or"], []),
        ('"truth or dare"', ['"truth or dare"'], []),
    ],
)
def test_or_between_whole_words_is_a_choice(typed, terms, choices):
    assert split_choices(typed) == (terms, choices)


@given(st.lists(st.sampled_from(["a", "b*", "or", "OR", "!", '"c d"'])))
def test_choices_lose_no_term_but_or(typed):
    terms, choices = split_choices(" ".join(typed))
    kept = " ".join([*terms, *(term for choice in choices for term in choice)]).split()
    joins = sum(len(choice) - 1 for choice in choices)
    assert len(kept) + joins == len(" ".join(typed).split())


TERMS = [
    "red",
    "blue",
    "gold",
    "pink",
    "navy",
    "grey",
    "gray",
    "dark",
    "and",
    "#fff",
    "-x",
    '"',
    "*",
]


@given(st.lists(st.sampled_from(TERMS) | st.text(max_size=4)).map(" ".join))
def test_any_text_splits_into_parts_of_itself(typed):
    palette, _, rest = split_colours(typed)
    assert not palette or sum(share for _, share in palette) == pytest.approx(1)
    assert all(word in typed for word in rest.split())
    text, without = split_exclusions(typed)
    assert len(text) + len(without) <= len(typed)
