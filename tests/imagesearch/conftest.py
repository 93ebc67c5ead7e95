import pytest


@pytest.fixture
def committing(django_capture_on_commit_callbacks):
    return lambda: django_capture_on_commit_callbacks(execute=True)


@pytest.fixture
def library(db, tmp_path, settings, monkeypatch, committing):
    # This file may be imported before Django is set up.
    from imagesearch.ingest import job as ingest_job
    from imagesearch.management.commands import add_images
    from tests.imagesearch.ingest.support import Library

    library = Library(tmp_path / "library", settings.MEDIA_ROOT, committing)
    library.root.mkdir()
    describe = ingest_job.describe

    def recording(file, name, **options):
        library.decoded.append(name)
        return describe(file, name, **options)

    monkeypatch.setattr(ingest_job, "describe", recording)
    # Most tests need only the colour index, and the others would double their time.
    monkeypatch.setattr(add_images, "make_every_index_ready", lambda command: None)
    return library


@pytest.fixture
def add(db):
    """Puts pictures in the library: `add({path: image or bytes}, source name)`."""
    # This file may be imported before Django is set up.
    from imagesearch.features import describe
    from imagesearch.library.files import digest_of
    from imagesearch.library.storing import NewImage, store_images
    from imagesearch.models import COLLECTION, Source
    from sparsesearch.django.indexes import sync
    from tests.imagesearch.pictures import saved

    def add(pictures, name="library"):
        source, _ = Source.objects.get_or_create(kind="folder", name=name, root=f"/{name}")
        new = []
        for path, picture in pictures.items():
            data = picture if isinstance(picture, bytes) else saved(picture)
            features, file_name = describe(data, path), path.rpartition("/")[2]
            new.append(NewImage(path, file_name, len(data), "", digest_of(data), features))
        store_images(source.pk, new)
        sync(COLLECTION)
        return source

    return add


@pytest.fixture
def gallery(db):
    """A few plain pictures, by title."""
    # Django is not yet set up when pytest first loads this file.
    from tests.imagesearch.views.support import add_pictures, painted

    return add_pictures(
        {
            "Red barn": painted("#d02020"),
            "Red door": painted("#c82828", "#d02020", "#804020", size=(60, 120)),
            "Blue door": painted("#2040d0", size=(80, 80)),
            "Green café": painted("#20a030"),
            "Flag": painted("#d02020", "#2040d0"),
        }
    )
