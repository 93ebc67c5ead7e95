from collections import defaultdict

from hypothesis import given
from hypothesis import strategies as st

from imagesearch.duplicates.grouping import form_groups


def neighbours_of(pairs):
    neighbours = defaultdict(set)
    for first, second in pairs:
        neighbours[first].add(second)
        neighbours[second].add(first)
    return neighbours


def test_a_chain_does_not_join_its_ends():
    neighbours = neighbours_of(["ab", "bc", "cd", "de"])

    groups = form_groups("abcde", neighbours, lambda a, b: b in neighbours[a], {})

    assert list(groups) == [["a", "b"], ["c", "d"], ["e"]]


def test_many_alike_files_form_one_group_in_linear_time():
    """An index gives each of them the same few neighbours, and the best is not among those."""
    files = [str(number) for number in range(10_000)]
    comparisons = []

    def is_copy(*pair):
        comparisons.append(pair)
        return True

    neighbours = neighbours_of((file, hub) for file in files for hub in files[-3:])

    assert list(form_groups(files, neighbours, is_copy, {})) == [files]
    assert len(comparisons) == len(files) - 1


FILES = st.sampled_from("abcdefgh")


@given(
    st.sets(st.tuples(FILES, FILES)),
    st.dictionaries(FILES, st.dictionaries(st.integers(1, 2), st.integers(0, 1))),
)
def test_every_member_is_a_copy_of_its_keeper_and_dismissals_hold(pairs, sides):
    neighbours = neighbours_of(pairs)

    groups = list(form_groups("abcdefgh", neighbours, lambda a, b: b in neighbours[a], sides))

    assert sorted(file for group in groups for file in group) == list("abcdefgh")
    for keeper, *copies in groups:
        assert all(keeper < file and file in neighbours[keeper] for file in copies)
        taken = {entry for file in (keeper, *copies) for entry in sides.get(file, {}).items()}
        assert len(taken) == len(dict(taken))
