import inspect
import re
import runpy
from pathlib import Path

from sparsesearch import Filter, Index
from tests.support.manual import examples

ROOT = Path(__file__).parents[2]


def test_the_library_examples_run_as_printed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "library.md").read_text()
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        if "models.Model" not in example:  # the songs example runs that one
            exec(example, {})
    printed = capsys.readouterr().out.splitlines()
    assert printed[0].startswith("item-7 1.0 ")
    assert re.fullmatch(r"\[('t\d+'(, )?){3}\]", printed[3])


def test_the_readme_example_runs_as_printed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(*examples("../README.md", "Your own vectors"), {})
    assert capsys.readouterr().out.splitlines() == ["runner /shoes/1", "cap /hats/1"]


def test_the_example_program_runs_twice(tmp_path, capsys):
    main = runpy.run_path(str(ROOT / "examples" / "library.py"))["main"]
    for _ in range(2):
        main(str(tmp_path))
        lines = capsys.readouterr().out.splitlines()
        assert lines[1] == "  song 7, cosine 1.00"
        wanted = {song for song in range(1827, 3000) if song % 10 == 0 and song % 3 == 2}
        assert len(wanted.intersection(map(int, lines[4].split(":")[1].split()))) == 3
        assert lines[5] == f"There are {len(wanted)} of those."


def test_documented_signatures_are_the_real_ones():
    page = (ROOT / "docs" / "library.md").read_text()
    calls = re.findall(r"(?:^|^\| )`(?:Index\.)?(\w+)\((.*?)\)`", page, re.MULTILINE)
    known = {"Filter": Filter} | {name: getattr(Index, name) for name in dir(Index)}
    calls = [(name, arguments) for name, arguments in calls if name in known]
    assert len(calls) > 15
    for name, arguments in calls:
        written = inspect.signature(
            eval(f"lambda {arguments.removesuffix(', ...').removesuffix(', *')}: 0")
        )
        real = inspect.signature(known[name]).parameters
        for key, parameter in written.parameters.items():
            assert (parameter.kind, parameter.default) == (real[key].kind, real[key].default), name


def test_links_between_pages_lead_somewhere():
    broken = []
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}
