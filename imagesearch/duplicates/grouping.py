"""Turn pairs of copies into groups, without letting a chain of pairs join unlike pictures."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

# For each dismissal that names a file, the side that the file is on.
Sides = Mapping[int, int]


def form_groups(
    ranked: Iterable[str],
    neighbours: Mapping[str, Collection[str]],
    is_copy: Callable[[str, str], bool],
    sides: Mapping[str, Sides],
) -> Iterator[list[str]]:
    """Leader clustering. Every file is yielded once, in a list that starts with its keeper.

    The best file left becomes a keeper. A neighbour of any member joins only if it is a copy of
    the keeper itself. A pair is thus followed at most twice, so the time is linear in the pairs.
    """
    rank = {file: position for position, file in enumerate(ranked)}
    free = set(rank)
    for keeper in rank:
        if keeper not in free:
            continue
        free.remove(keeper)
        members, tried, taken_sides = [keeper], set(), dict(sides.get(keeper, {}))
        for member in members:
            near = (file for file in neighbours.get(member, ()) if file in free)
            for file in sorted((file for file in near if file not in tried), key=rank.__getitem__):
                tried.add(file)
                own_sides = sides.get(file, {})
                kept_apart = any(
                    taken_sides.get(key, side) != side for key, side in own_sides.items()
                )
                if not kept_apart and is_copy(keeper, file):
                    free.remove(file)
                    members.append(file)
                    taken_sides.update(own_sides)
        yield sorted(members, key=rank.__getitem__)
