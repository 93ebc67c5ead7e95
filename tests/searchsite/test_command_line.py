import os

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command

from searchsite import cli
from sparsesearch import __version__
from tests.support.site import free_port


def test_the_bare_command_lists_ours_and_not_all_of_djangos(capsys):
    cli.run("sparsesearch", [])

    listed = {line.split()[0] for line in capsys.readouterr().out.splitlines() if line[:1] == " "}
    assert {"serve", "add_images", "search_images", "search_days", "paper", "worker"} < listed
    assert "makemigrations" not in listed


def test_the_version_is_ours(capsys):
    cli.run("sparsesearch", ["--version"])

    assert capsys.readouterr().out == __version__ + "\n"


def test_a_mistyped_command_gets_a_suggestion():
    with pytest.raises(SystemExit, match=r"Did you mean add_images\?"):
        cli.run("sparsesearch", ["add-images"])


@pytest.mark.slow
def test_an_administrator_can_be_made_in_a_fresh_data_folder(site):
    made = site.run(
        *("createsuperuser", "--no-input", "--username", "owner", "--email", "o@example.org"),
        env={"DJANGO_SUPERUSER_PASSWORD": "correct horse"},
    )

    assert "created successfully" in made.stdout


@pytest.mark.slow
def test_a_faulty_setting_is_one_line(site):
    result = site.run("serve", env={"SPARSESEARCH_PRIVATE": "ture"}, check=False)

    assert result.returncode == 1
    assert result.stderr == "SPARSESEARCH_PRIVATE must be true or false, not 'ture'.\n"


@pytest.mark.slow
def test_an_unreachable_database_is_one_line(site):
    nowhere = f"postgresql://me:hunter2@127.0.0.1:{free_port()}/pictures"

    result = site.run("changepassword", "admin", env={"DATABASE_URL": nowhere}, check=False)

    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert "database" in line
    assert "hunter2" not in line


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)


OWN_SETTINGS = "from searchsite.settings import *\nSPARSESEARCH_UPLOAD_RATE = 7\n"
PRINT_RATE = "from django.conf import settings; print(settings.SPARSESEARCH_UPLOAD_RATE)"


@pytest.mark.slow
def test_a_settings_module_can_extend_ours(site):
    (site.folder / "mine.py").write_text(OWN_SETTINGS)
    site.command.insert(1, "-P")  # As the installed command does, start without this folder.
    shell = ("shell", "--no-imports", "-c", PRINT_RATE)

    assert site.run(*shell, "--settings", "mine").stdout == "7\n"
    assert site.run("--settings=mine", *shell).stdout == "7\n"
    assert site.python(PRINT_RATE, env={"DJANGO_SETTINGS_MODULE": "mine"}) == "7"


@pytest.fixture
def modules(monkeypatch, tmp_path):
    (tmp_path / "unrelated_settings.py").write_text("INSTALLED_APPS = ['shop']")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "unrelated_settings")


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("no_such_settings", "cannot be imported"),
        ("conf/mine.py", "not a module's name"),
        ("unrelated_settings", "from searchsite.settings import"),
    ],
)
def test_unusable_settings_are_refused_with_the_cause(modules, name, problem):
    with pytest.raises(ImproperlyConfigured, match=problem):
        cli.choose_settings(["check", "--settings", name])


def test_another_projects_settings_in_the_environment_are_not_used(modules, capsys):
    assert cli.choose_settings(["search_images", "--set", "-x"]) == ["search_images", "--set", "-x"]

    assert os.environ["DJANGO_SETTINGS_MODULE"] == "searchsite.settings"
    assert "Ignoring DJANGO_SETTINGS_MODULE" in capsys.readouterr().err
