"""Release 1.2.0's edit layers and bulk edits, as the log that they are migrated to."""

from datetime import UTC, datetime, timedelta
from importlib import import_module
from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from imagesearch.library.edit_log import replay

migration = import_module("imagesearch.migrations.0023_fill_edit_log")

NO_CHANGE = {"add_keywords": [], "remove_keywords": [], "old_keyword": "", "new_keyword": ""}
WORD = st.sampled_from(["sea", "sky", "red", "boat"])
STEPS = st.lists(
    st.tuples(st.sampled_from(["rate", "add", "type", "tag", "reset"]), WORD), max_size=7
)


def stored_by_1_2(steps, unedited):
    """Make a picture and its bulk edits, newest first. "rate" and "add" are bulk edits."""
    layer, items = {}, []
    for number, (step, word) in enumerate(steps, 1):
        keywords = layer.get("keywords", unedited)
        field = "rating" if step in ("rate", "type") else "keywords"
        after = number if field == "rating" else list(dict.fromkeys([*keywords, word]))
        before = layer.get("rating") if field == "rating" else keywords
        if step == "reset":
            layer = {}
        elif after != before:
            if step in ("rate", "add"):
                change = NO_CHANGE | {"add_keywords": [word], "values": {"rating": number}}
                created = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(hours=number)
                was = {"before": before, "after": after, "was_edited": field in layer}
                batch = SimpleNamespace(pk=number, created=created, change=change)
                items.insert(0, SimpleNamespace(edit=batch, fields={field: was}))
            layer[field] = after
    layers = {"file": {"keywords": unedited}, "edit": layer}
    return SimpleNamespace(edited=bool(layer), layers=layers), items


@given(STEPS, st.lists(WORD, unique=True))
def test_the_log_replays_to_the_stored_layer(steps, unedited):
    image, items = stored_by_1_2(steps, unedited)
    log = migration.log_of(image, items, migration.FIRST)
    assert in_any_order(replay(log, unedited)) == in_any_order(image.layers["edit"])


def in_any_order(layer):
    return {field: set(value) if field == "keywords" else value for field, value in layer.items()}


def test_a_bulk_edit_is_undone_from_under_a_later_single_edit():
    image, items = stored_by_1_2(
        [("add", "sky"), ("rate", ""), ("tag", "red"), ("type", "")], ["sea"]
    )
    log = [entry for entry in migration.log_of(image, items, migration.FIRST) if not entry.batch_id]
    assert replay(log, ["sea"]) == {"keywords": ["sea", "red"], "rating": 4}


def test_what_was_changed_on_an_heir_after_it_inherited_stays():
    def picture(**edits):
        return SimpleNamespace(edited=True, layers={"edit": edits})

    missing = picture(title="Old", caption="Reset since", keywords=["kept", "removed"])
    heir = picture(title="New", keywords=["kept"])
    its_log = migration.log_of(missing, [], migration.FIRST)
    own = migration.log_of(heir, [], migration.FIRST_OF_STAND_INS)
    both = [*its_log, *own, *migration.overrides(missing, its_log, heir, own)]
    assert replay(sorted(both, key=lambda entry: entry.asked_at), []) == heir.layers["edit"]


def test_an_edit_from_release_1_0_fixes_all_five_texts():
    texts = dict.fromkeys(migration.TEXT_FIELDS, "") | {"title": "Mine"}
    image = SimpleNamespace(edited=True, layers={}, **texts)
    assert replay(migration.log_of(image, [], migration.FIRST), []) == texts
