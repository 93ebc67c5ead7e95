import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.palette.parse import (
    colour_name,
    format_palette,
    make_palette,
    parse_colour,
    parse_palette,
    split_pasted,
)
from sparsesearch.errors import InvalidInputError

RED, WHITE, BLUE = "#ff0000", "#ffffff", "#0000ff"


@pytest.mark.parametrize(
    "text",
    [
        *("#663399", "663399", "#639", " #663399FF; ", "#639f", "RebeccaPurple", "rebecca purple"),
        *("rgb(102, 51, 153)", "RGB(102 51 153)", "rgb(40%,20%,60%)", "rgba(102,51,153,.5)"),
        "rgb( 102.2 51 153 / 50% )",
    ],
)
def test_a_colour_may_be_typed_in_many_ways(text):
    assert parse_colour(text) == "#663399"


def test_everyday_names_are_taken_where_css_has_none():
    assert parse_colour("Pale  blue") == "#97b7e7"
    assert parse_colour("deep-red") == "#681010"
    assert parse_colour("dark red") == "#8b0000"


@pytest.mark.parametrize("text", ["", "#12345", "#ggg", "reddish", "rgb(1,2)", "rgb(256,0,0)"])
def test_what_is_no_colour_is_quoted_in_the_message(text):
    with pytest.raises(InvalidInputError) as raised:
        parse_colour(text)
    assert repr(text) in str(raised.value)


@pytest.mark.parametrize(
    ("text", "shares"),
    [
        ("#d02020:60,#ffffff:40", {"#d02020": 0.6, WHITE: 0.4}),
        ("red", {RED: 1}),
        ("red, white ,", {RED: 0.5, WHITE: 0.5}),
        ("red:50%,white,blue", {RED: 0.5, WHITE: 0.25, BLUE: 0.25}),
        ("rgb(255, 0, 0): 30", {RED: 0.3, None: 0.7}),
        ("anything else:70;red:30", {RED: 0.3, None: 0.7}),
        ("red:30,any", {RED: 0.3, None: 0.7}),
        ("red:300,blue:100", {RED: 0.75, BLUE: 0.25}),
        ("red:33,white:33,blue:33", {RED: 1 / 3, WHITE: 1 / 3, BLUE: 1 / 3}),
        ("red:20,#f00:30,blue:50,white:0", {RED: 0.5, BLUE: 0.5}),
    ],
)
def test_shares_are_completed_to_a_whole(text, shares):
    assert dict(parse_palette(text)) == pytest.approx(shares)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "at least one colour"),
        ("any:100", "at least one colour"),
        ("red:0", "at least one colour"),
        ("red,green,blue,white,black,pink", "at most 5 colours"),
        ("red:-5", "not a share"),
        ("red:nan", "not a share"),
        ("red:" + "9" * 400, "must be a number"),
        ("red:100,blue", "leaves nothing"),
        ("red," * 200, "at most 500 characters"),
    ],
)
def test_an_impossible_palette_names_its_fault(text, cause):
    with pytest.raises(InvalidInputError, match=cause):
        parse_palette(text)


@given(
    st.dictionaries(st.binary(min_size=3, max_size=3), st.floats(0.01, 1), min_size=1, max_size=5)
)
def test_a_palette_survives_being_written_in_a_url(shares):
    palette = make_palette([(colour.hex(), share) for colour, share in shares.items()])
    assert dict(parse_palette(format_palette(palette))) == pytest.approx(dict(palette), abs=0.004)


@given(st.lists(st.sampled_from([*"#:,;().%0159af -", "rgb(", "red", "any", "٣", "\0"])))
def test_any_text_gives_a_whole_palette_or_a_message(pieces):
    try:
        palette = parse_palette("".join(pieces))
    except InvalidInputError:
        return
    assert sum(share for _, share in palette) == pytest.approx(1)


@pytest.mark.parametrize(
    "name", ["red", "orange", "yellow", "blue", "black", "white", "grey", "pink", "teal", "olive"]
)
def test_css_colours_get_their_everyday_names(name):
    assert colour_name(parse_colour(name)) == name


@pytest.mark.parametrize(
    ("pasted", "colours"),
    [
        ("#264653, #2A9D8F\n#fff", ["#264653", "#2A9D8F", "#fff"]),
        ("https://example.org/264653-2a9d8f", ["264653", "2a9d8f"]),
        ("rgb(100, 200, 250)", ["rgb(100, 200, 250)"]),
        (" ", []),
    ],
)
def test_several_pasted_hex_codes_are_told_apart(pasted, colours):
    assert split_pasted(pasted) == colours


def test_spaces_may_separate_hex_codes():
    assert parse_palette("#f00 0000ff") == [("#ff0000", 0.5), ("#0000ff", 0.5)]
