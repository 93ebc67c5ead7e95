import pytest


@pytest.fixture
def small_batches(monkeypatch):
    """An edit of more than two pictures waits for `library.work()`."""
    from imagesearch.editing import bulk  # Django may not be set up when this file is imported.

    monkeypatch.setattr(bulk, "BATCH_SIZE", 2)
    monkeypatch.setattr(bulk.BulkEditJob, "batch_size", 2)
