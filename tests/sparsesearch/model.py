"""Random changes and filters, applied to an index and to a dictionary that must agree with it."""

import copy

import pytest

from sparsesearch import Filter
from tests.sparsesearch.corpus import clustered, ids, names

IDS = names(8)
WORDS = ["red", "blue", "shoe", "hat"]
TAGS = ["a", "b", "c"]


def exercise(index, random, steps):
    vectors = clustered(50, dim=index.dim)
    committed, expected = {}, {}
    for _ in range(steps):
        action = random.choice(["add", "update"] * 3 + ["commit"] * 2 + ["delete", "where", "undo"])
        changed = random.choices(IDS, k=random.randint(1, 5))
        if action == "add":
            _write(index.add, changed, _fields(random, vectors), expected)
        elif action == "update" and (known := [name for name in changed if name in expected]):
            fields = dict(random.sample(list(_fields(random, vectors).items()), 2))
            _write(index.update, known, fields, expected)
        elif action == "delete":
            index.delete(changed[:2])
            expected = {name: own for name, own in expected.items() if name not in changed[:2]}
        elif action == "where":
            options = {**_filter(random), "low": 0}
            index.delete(where=Filter(**options))
            expected = {n: own for n, own in expected.items() if not _passes(n, own, options)}
        elif action == "undo":
            index.rollback()
            expected = copy.deepcopy(committed)
        elif action == "commit":
            index.commit()
            committed = copy.deepcopy(expected)
            _compare(index, expected, vectors[0], random)
    index.commit()
    _compare(index, expected, vectors[0], random)


def _some(random, values):
    return random.sample(values, random.randint(0, len(values) - 1))


def _fields(random, vectors):
    return {
        "vectors": lambda: random.choice(vectors),
        "texts": lambda: " ".join(_some(random, WORDS)) or None,
        "tags": lambda: _some(random, TAGS),
        "ordinals": lambda: random.randint(-1, 3),
        "numbers": lambda: {name: random.randint(-4, 4) / 2 for name in _some(random, TAGS)},
        "metadata": lambda: random.choice([None, 0, {"n": random.random()}]),
    }


def _write(call, changed, fields, expected):
    columns = {field: [make() for _ in changed] for field, make in fields.items()}
    call(changed, **columns)
    for row, name in enumerate(changed):
        expected.setdefault(name, {}).update({field: columns[field][row] for field in columns})


def _filter(random):
    ends = [None, -1, 0, 0.5, 2]
    options = {
        "tags": _some(random, TAGS)[:1],
        "any_tags": _some(random, TAGS),
        "without_tags": _some(random, TAGS),
        "any_words": _some(random, WORDS),
        "without": _some(random, WORDS)[:1],
        "prefixes": ["b"],
        "ids": _some(random, IDS),
        "exclude": _some(random, IDS),
        "high": 1,
        "ranges": {name: random.choices(ends, k=2) for name in _some(random, TAGS)},
    }
    return dict(random.sample(list(options.items()), random.randint(1, 2)))


def _passes(name, document, options):
    words, tags = set((document["texts"] or "").split()), set(document["tags"])
    numbers = document["numbers"]
    rules = {
        "tags": tags.issuperset,
        "any_tags": tags.intersection,
        "without_tags": tags.isdisjoint,
        "any_words": words.intersection,
        "without": words.isdisjoint,
        "prefixes": lambda _: "blue" in words,
        "ids": lambda allowed: name in allowed,
        "exclude": lambda excluded: name not in excluded,
        "low": lambda low: document["ordinals"] >= low,
        "high": lambda high: document["ordinals"] <= high,
        "ranges": lambda ranges: all(
            key in numbers
            and (low is None or numbers[key] >= low)
            and (high is None or numbers[key] <= high)
            for key, (low, high) in ranges.items()
        ),
    }
    return all(rules[option](value) for option, value in options.items())


def _compare(index, expected, query, random):
    assert sorted(index.ids()) == sorted(expected)
    for name, own in expected.items():
        stored = index.get(name)
        assert stored.vector == pytest.approx(own["vectors"], abs=1e-6)
        assert (stored.text, stored.ordinal) == (own["texts"], own["ordinals"])
        assert (stored.numbers, stored.metadata) == (own["numbers"], own["metadata"])
        assert list(stored.tags) == sorted(own["tags"])
    for _ in range(4):
        options = _filter(random)
        where = Filter(**options)
        passing = sorted(name for name, own in expected.items() if _passes(name, own, options))
        assert sorted(index.find(where=where)) == passing, options
        assert index.count(where=where) == len(passing)
        for hits in (
            index.search(query, where=where),
            index.hybrid_search(query, "red", where=where),
        ):
            assert sorted(ids(hits)) == passing, options
            for hit in hits:
                assert hit.similarity == pytest.approx(
                    expected[hit.id]["vectors"] @ query, abs=1e-6
                )
                assert hit.metadata == expected[hit.id]["metadata"]
        red = [name for name in passing if "red" in (expected[name]["texts"] or "")]
        assert sorted(ids(index.text_search("red", where=where))) == red
