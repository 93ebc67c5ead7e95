import re
from pathlib import Path

from tests.support.manual import examples

ROOT = Path(__file__).parents[2]


def test_the_library_examples_run_as_printed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "library.md").read_text()
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, {})
    printed = capsys.readouterr().out.splitlines()
    assert printed[0].startswith("item-7 1.0 ")
    assert re.fullmatch(r"\[('t\d+'(, )?){3}\]", printed[3])


def test_the_readme_example_runs_as_printed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(*examples("../README.md", "Your own vectors"), {})
    rows = [int(line.split()[0]) for line in capsys.readouterr().out.splitlines()]
    assert rows[0] == 0
    assert [row % 2 for row in rows] == [0, 0, 0]


def test_links_between_pages_lead_somewhere():
    broken = []
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}
