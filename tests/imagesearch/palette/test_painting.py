from contextlib import suppress
from random import Random

import numpy as np
import pytest

from imagesearch.palette.painting import MAX_AREAS, SIDE, Painting, parse_painting
from sparsesearch.errors import InvalidInputError


def test_later_colours_cover_earlier_ones_but_not_emptiness():
    painting = parse_painting("empty@0,0,0.5,1;blue@0,0,1,1;#F00@0,0,1,0.25; red @ 0, 0, 1, 0.5;")
    assert list(painting.colours) == ["#0000ff", "#ff0000"]
    assert painting.colours["#ff0000"][:, 0].tolist() == [1, 1, 1, 1, 0, 0, 0, 0]
    assert painting.empty[0].tolist() == [1, 1, 1, 1, 0, 0, 0, 0]
    assert list(parse_painting("red@0,0,0.5,0.5;blue@0,0,1,1").colours) == ["#0000ff"]


def test_an_area_may_cover_a_part_of_a_cell():
    rows = parse_painting("red@0,0,1,0.4").colours["#ff0000"][:, 0]
    assert rows.tolist() == pytest.approx([1, 1, 1, 0.2, 0, 0, 0, 0])
    assert parse_painting("red@0.9999,0.9999,0.0001,0.0001").colours["#ff0000"][-1, -1] > 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (";", "from 1 to 100 areas, not 0"),
        ("red@0,0,1,1;" * (MAX_AREAS + 1), "from 1 to 100 areas, not 101"),
        ("red@0,0,1," + "0" * 6000 + "1", "at most 6,000 characters"),
        ("red", "Area 1 of the layout: 'red' must be a colour or “empty”, then @left"),
        ("red@0,0,1,1;red@0,0,1", "Area 2 of the layout: 'red@0,0,1' must be a colour"),
        ("rde@0,0,1,1", "Area 1 of the layout: 'rde' is not a colour"),
        ("red@0,0,100,40", "lie inside the picture"),
        ("red@-0.1,0,1,1", "lie inside the picture"),
        ("red@0,0,0,1", "must have a size"),
        ("red@nan,0,1,1", "lie inside the picture"),
        ("red@0,0,inf,1", "lie inside the picture"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_layout_is_refused_with_its_cause(text, cause):
    with pytest.raises(InvalidInputError, match=cause):
        parse_painting(text)


def test_cells_are_read_back_from_their_painting():
    random = Random(0)
    for _ in range(30):
        rows = [random.choices(["#000000", "#ff0000", "#00ff00"], k=SIDE) for _ in range(SIDE)]
        painting = parse_painting(str(Painting.of_cells(rows)))
        for colour, covered in painting.colours.items():
            assert (covered == (np.array(rows) == colour)).all()


def test_any_text_is_refused_or_gives_a_painting_that_is_written_and_read_back():
    random, accepted = Random(0), 0
    pieces = ["", *"@,;#-.e01 \0é", "empty", "0.99999", "1e-9", "rgb(1,2,3)"]
    for _ in range(2000):
        text = list("#4a90e0@0,0,1,0.4;empty@0.25,0.5,0.5,0.5")
        for _ in range(random.randint(1, 3)):
            text[random.randrange(len(text))] = random.choice(pieces)
        with suppress(InvalidInputError):
            painting = parse_painting("".join(text))
            assert parse_painting(str(painting)) == painting
            assert painting.colours or painting.empty.any()
            accepted += 1
    assert accepted > 50
