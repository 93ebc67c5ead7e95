import json
import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import replace
from io import StringIO

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from sparsesearch.django.indexes import live_index, rebuild
from sparsesearch.mapping import token_name
from tests.sparsesearch.django.things import NAME, add, names, vector
from tests.support.manual import examples

pytestmark = pytest.mark.django_db


def export(*arguments):
    output = StringIO()
    call_command("export_tokens", *arguments, stdout=output, stderr=StringIO())
    return [json.loads(line) for line in output.getvalue().splitlines()]


def test_each_document_has_the_tokens_of_the_index_and_its_original_text(things):
    texts = [*names(120), 'Café "2"\nnext\u2028line']
    rows = add(*texts)
    header, *documents = export()
    assert (header["collection"], header["options"]) == (NAME, {"size": 16})
    assert {each["id"]: each["text"] for each in documents} == {str(r.pk): r.name for r in rows}
    assert {each["id"]: each["tokens"] for each in documents} == {
        name: [token_name(position) for position in sorted(batch.tokens[row].indices)]
        for batch in live_index(NAME).index.batches()
        for row, name in enumerate(batch.ids)
    }


@pytest.mark.parametrize(
    "changes", [{}, {"centre": False}, {"m": 1000, "query_r": 0.3}, {"r": 3.0}], ids=str
)
def test_another_engine_gives_the_same_counts_with_the_recipe_in_the_manual(things, changes):
    add(*names(200))
    rebuild(NAME, replace(things.presets["default"], **changes))
    header, *documents = export("--vectors")
    recipe = {}
    exec(examples("extending.md", "Encoding a query")[0], recipe)

    query = vector("a query")
    with closing(sqlite3.connect(":memory:")) as engine:
        engine.execute("CREATE VIRTUAL TABLE documents USING fts5(id, tokens)")
        rows = [(each["id"], " ".join(each["tokens"])) for each in documents]
        engine.executemany("INSERT INTO documents VALUES (?, ?)", rows)
        counts = Counter(
            name
            for token in recipe["query_tokens"](header, query)
            for (name,) in engine.execute("SELECT id FROM documents WHERE tokens MATCH ?", [token])
        )
    hits = live_index(NAME).index.search(query, 200)
    assert len(counts) > 3
    assert counts == {hit.id: hit.shared_tokens for hit in hits if hit.shared_tokens}
    cosines = {each["id"]: each["vector"] @ query / np.linalg.norm(query) for each in documents}
    assert cosines == pytest.approx({hit.id: hit.similarity for hit in hits}, abs=1e-6)


def test_an_empty_collection_gives_the_map_alone(things):
    (header,) = export()
    assert (header["map"]["m"], header["centre"]) == (512, None)


def test_a_file_is_replaced_only_by_a_whole_export(things, tmp_path, monkeypatch):
    add(*names(60))
    out = tmp_path / "tokens.jsonl"
    assert export("--out", out) == []
    whole = out.read_text()
    assert [json.loads(line) for line in whole.splitlines()] == export()

    def fail_halfway(parameters, documents=things.documents):
        yield next(documents(parameters))
        raise OSError("The drive went away")

    monkeypatch.setattr(things, "documents", fail_halfway)
    with pytest.raises(CommandError, match="went away"):
        export("--out", out)
    assert out.read_text() == whole
    assert list(tmp_path.iterdir()) == [out]


def test_mistakes_are_named(things, tmp_path):
    mistakes = {
        "Choose from: things": ["--collection", "nothing"],
        "not a regular file": ["--out", tmp_path],
        "absent does not exist": ["--out", tmp_path / "absent" / "tokens.jsonl"],
    }
    for message, arguments in mistakes.items():
        with pytest.raises(CommandError, match=message):
            export(*arguments)
