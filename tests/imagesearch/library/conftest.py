import pytest


@pytest.fixture
def committing(django_capture_on_commit_callbacks):
    return lambda: django_capture_on_commit_callbacks(execute=True)


@pytest.fixture
def library(db, tmp_path, settings, monkeypatch, committing):
    # This file may be imported before Django is set up.
    from imagesearch import ingest_job
    from tests.imagesearch.library.support import Library

    library = Library(tmp_path / "library", settings.MEDIA_ROOT, committing)
    library.root.mkdir()
    describe = ingest_job.describe

    def recording(data, name):
        library.decoded.append(name)
        return describe(data, name)

    monkeypatch.setattr(ingest_job, "describe", recording)
    return library
