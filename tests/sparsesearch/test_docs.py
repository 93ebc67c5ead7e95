import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_library_examples_run_as_printed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "library.md").read_text()
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, {})
    printed = capsys.readouterr().out.splitlines()
    assert printed[0].startswith("item-7 1.0 ")
    assert re.fullmatch(r"\[('t\d+'(, )?){3}\]", printed[3])
