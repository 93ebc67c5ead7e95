"""An installation changes engine or database, and keeps everything."""

import shutil

import pytest

from tests.cluster.support import paint, ranking, run_example


def test_reindex_moves_from_whoosh_to_opensearch_and_back_without_a_picture(
    site, cluster, new_settings, tmp_path
):
    library = paint(tmp_path / "library", range(30))
    query = paint(tmp_path, [4]) / "4.png"
    site.run("add_images", library)
    expected = ranking(site.json("search_images", query))
    # Nothing is left to decode.
    shutil.rmtree(library)
    shutil.rmtree(site.data_dir / "media")

    moved = new_settings()
    assert ranking(site.json("search_images", query, env=moved)) == expected
    (state,) = site.json("reindex", "--collection", "images", env=moved)["collections"]
    assert (state["engine"], state["indexed"]) == ("opensearch", 30)
    shutil.rmtree(site.data_dir / "indexes")
    assert ranking(site.json("search_images", query, env=moved)) == expected
    assert not list(site.data_dir.glob("indexes/*"))

    (state,) = site.json("reindex", "--collection", "images")["collections"]
    assert (state["engine"], state["indexed"]) == ("whoosh", 30)


@pytest.mark.slow
def test_the_manual_moves_sqlite_to_postgresql(new_site, new_database, tmp_path):
    library = paint(tmp_path / "library", range(12))
    with new_site(DATABASE_URL="") as site:
        site.run("add_images", library)
        site.shorten_the_dow()
        site.run("api_key", "create", "kept")
        days = site.json("search_days", "2008-10-28")
        pictures = site.json("search_images", library / "4.png")

        url = new_database()
        run_example(site, "Moving from SQLite to PostgreSQL", 0, NEW_DATABASE_URL=url)
        (site.data_dir / "db.sqlite3").unlink()
        site.env["DATABASE_URL"] = url

        assert site.json("search_days", "2008-10-28") == days
        assert site.json("search_images", library / "4.png") == pictures
        assert "kept" in site.run("api_key", "list").stdout
        assert site.json("add_images", paint(library, [12]))["added"] == 1
