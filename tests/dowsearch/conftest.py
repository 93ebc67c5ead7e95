import pytest

from tests.dowsearch.samples import DOW


@pytest.fixture
def short_dow(db, settings, tmp_path):
    """Stands 1913 to 1915 in for the bundled Dow, which takes seconds to index."""
    header, *lines = DOW.read_text().splitlines()
    kept = [line for line in lines if "1913" <= line[:4] <= "1915"]
    (tmp_path / "djia.csv").write_text("\n".join([header, *kept]))
    settings.SPARSESEARCH_FIXTURES_DIR = tmp_path


@pytest.fixture
def add_series(short_dow):
    # pytest may load this file before Django is set up.
    from dowsearch.series import import_history
    from sparsesearch.django.indexes import sync

    def add(name, history):
        series = import_history(name, history).series
        sync("days")
        sync("lead-up")
        sync("move")
        return series

    return add
