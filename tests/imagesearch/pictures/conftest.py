import pytest


@pytest.fixture
def add(db):
    """Puts pictures in the collection: `add({path: image or bytes}, source name)`."""
    # This file may be imported before Django is set up.
    from imagesearch.features import describe
    from imagesearch.ingest import NewImage, digest_of, store_images
    from imagesearch.models import COLLECTION, Source
    from sparsesearch.django.indexes import sync
    from tests.imagesearch.pictures.support import saved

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
