import pytest


@pytest.fixture
def gallery(db):
    """A few plain pictures, by title."""
    # Django is not yet set up when pytest first loads this file.
    from tests.imagesearch.pages.pictures import add_pictures, painted

    return add_pictures(
        {
            "Red barn": painted("#d02020"),
            "Red door": painted("#c82828", "#d02020", "#804020", size=(60, 120)),
            "Blue door": painted("#2040d0", size=(80, 80)),
            "Green café": painted("#20a030"),
            "Flag": painted("#d02020", "#2040d0"),
        }
    )
