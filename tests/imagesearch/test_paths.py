import json
import os

from hypothesis import given
from hypothesis import strategies as st

from imagesearch.paths import is_within, to_readable, to_real, to_stored

names = st.one_of(st.binary(), st.text("%2F5Eé/").map(str.encode)).map(os.fsdecode)


@given(names)
def test_any_name_survives_being_stored_as_utf8_and_json(name):
    stored = json.loads(json.dumps(to_stored(name))).encode().decode()
    assert to_real(stored) == name
    assert stored.count("/") == name.count("/")


def test_a_name_from_an_old_windows_machine_is_readable():
    assert to_readable(to_stored(os.fsdecode(b"caf\xe9 100%.jpg"))) == "café 100%.jpg"


def test_a_path_is_within_its_folders_but_not_their_namesakes():
    assert is_within("a/b/c.jpg", {"a/b"})
    assert is_within("a/b/c.jpg", {""})
    assert not is_within("a/bc/d.jpg", {"a/b", "A"})
