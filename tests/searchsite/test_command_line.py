from importlib.metadata import version

import pytest
from django.core.management import call_command

from searchsite import cli
from tests.support.site import free_port


def test_the_bare_command_lists_ours_and_not_all_of_djangos(capsys):
    cli.run("sparsesearch", [])

    listed = {line.split()[0] for line in capsys.readouterr().out.splitlines() if line[:1] == " "}
    assert {"serve", "add_images", "search_images", "search_days", "paper", "worker"} < listed
    assert "makemigrations" not in listed


def test_the_version_is_ours(capsys):
    cli.run("sparsesearch", ["--version"])

    assert capsys.readouterr().out == version("sparsesearch") + "\n"


def test_a_mistyped_command_gets_a_suggestion():
    with pytest.raises(SystemExit, match=r"Did you mean add_images\?"):
        cli.run("sparsesearch", ["add-images"])


def test_an_administrator_can_be_made_in_a_fresh_data_folder(site):
    made = site.run(
        *("createsuperuser", "--no-input", "--username", "owner", "--email", "o@example.org"),
        env={"DJANGO_SUPERUSER_PASSWORD": "correct horse"},
    )

    assert "created successfully" in made.stdout


def test_a_faulty_setting_is_one_line(site):
    result = site.run("serve", env={"SPARSESEARCH_PRIVATE": "ture"}, check=False)

    assert result.returncode == 1
    assert result.stderr == "SPARSESEARCH_PRIVATE must be true or false, not 'ture'.\n"


def test_an_unreachable_database_is_one_line(site):
    nowhere = f"postgresql://me:hunter2@127.0.0.1:{free_port()}/pictures"

    result = site.run("changepassword", "admin", env={"DATABASE_URL": nowhere}, check=False)

    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert "database" in line
    assert "hunter2" not in line


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)
