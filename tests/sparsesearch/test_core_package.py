"""sparsesearch-core, built and run away from the checkout."""

import email
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

import sparsesearch

ROOT = Path(__file__).parents[2]
CORE = ROOT / "packaging" / "core"
# Makes importing anything but the standard library and the named packages fail.
ONLY = """
import sys
class Only:
    def find_spec(self, name, path, target=None):
        importer = sys._getframe(1)
        while importer.f_code.co_filename.startswith("<frozen"):
            importer = importer.f_back
        if importer.f_globals["__name__"].startswith("sparsesearch"):
            assert name.split(".")[0] in {*sys.stdlib_module_names, *%r}, name
sys.meta_path.insert(0, Only())
"""
REQUIRED = ["sparsesearch", "numpy", "scipy", "whoosh", "tqdm"]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module", params=["git", "sdist"])
def installed(request, tmp_path_factory):
    """A folder with the contents of the wheel."""
    folder = tmp_path_factory.mktemp("core")
    if request.param == "sdist":  # `build` makes the wheel from it
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, CORE, cwd=folder)
    else:
        clone = folder / "clone"
        for part in ("packaging", "sparsesearch"):
            shutil.copytree(ROOT / part, clone / part)
        for part in ("hatch_build.py", ".gitignore"):
            shutil.copy(ROOT / part, clone)
        author = ("-c", "user.name=test", "-c", "user.email=test@example.org")
        for command in (["init"], ["add", "."], [*author, "commit", "-m", "Copy"]):
            run("git", *command, cwd=clone)
        url = f"git+{clone.as_uri()}#subdirectory=packaging/core"
        options = ("--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir")
        run(sys.executable, "-m", "pip", "wheel", *options, url, cwd=folder)
    with zipfile.ZipFile(next(folder.glob("sparsesearch_core-*.whl"))) as wheel:
        wheel.extractall(folder / "installed")
    return folder / "installed"


@pytest.mark.slow
def test_it_holds_the_package_alone_under_mit(installed):
    (info,) = installed.glob("*.dist-info")
    metadata = email.message_from_string((info / "METADATA").read_text())
    assert {path.name for path in installed.iterdir()} == {"sparsesearch", info.name}
    assert (metadata["Version"], metadata["License-Expression"]) == (
        sparsesearch.__version__,
        "MIT",
    )
    for pattern in ("*.py", "*.html", "*.css", "py.typed"):
        found = [len(list(top.glob(f"sparsesearch/**/{pattern}"))) for top in (installed, ROOT)]
        assert found[0] == found[1] > 0


@pytest.mark.slow
def test_the_readme_example_runs_compiled_on_the_required_packages(installed):
    example = re.search(r"```python\n(.*?)```", (CORE / "README.md").read_text(), re.DOTALL)[1]
    check = "from sparsesearch import compiled\nprint(compiled.LIBRARY.__file__)"
    *hits, library = run(
        sys.executable, "-c", ONLY % REQUIRED + example + check, cwd=installed
    ).splitlines()
    shutil.rmtree(installed / "shop")
    assert hits == ["runner /shoes/1", "cap /hats/1"]
    assert Path(library).is_relative_to(installed)


@pytest.mark.slow
def test_the_django_extra_is_enough_for_the_songs_example(tmp_path, monkeypatch):
    project = shutil.copytree(ROOT / "examples" / "songs", tmp_path / "songs")
    guard = ONLY % [*REQUIRED, "django", "filelock", "threadpoolctl"]
    (project / "manage.py").write_text(guard + (project / "manage.py").read_text())
    monkeypatch.delenv("DJANGO_SETTINGS_MODULE", raising=False)
    for command in ("add_song Scale C D E", "check", "reindex", "similar_songs D E F#"):
        output = run(sys.executable, "manage.py", *command.split(), cwd=project)
    assert output == "1.00  Scale\n"


def test_both_distributions_ask_for_the_same_versions():
    full, core = (
        tomllib.loads((p / "pyproject.toml").read_text())["project"] for p in (ROOT, CORE)
    )
    assert set(core["dependencies"]) <= set(full["dependencies"])
    assert (
        core["optional-dependencies"]["opensearch"] == full["optional-dependencies"]["opensearch"]
    )
