"""Build the query of a search from a picture, a region of one, a palette, or both."""

from imagesearch import previews
from imagesearch.features import Features, Region, describe
from imagesearch.matching import Query, Way, all_ways
from imagesearch.models import Image, UploadedQuery
from imagesearch.palette.parse import Palette
from imagesearch.query import ColourQuery
from sparsesearch.errors import InvalidInputError


def make_query(
    picture: Features | Image | UploadedQuery | None,
    palette: Palette | None = None,
    *,
    region: Region | None = None,
    colour_weight: float | None = None,
) -> Query | None:
    """A stored picture is cut to `region` here; `Features` must be those of the region already.

    Raises FileNotFoundError if the region's picture has no stored copy left.
    """
    if region and isinstance(picture, Image | UploadedQuery):
        name = f"“{picture}”" if isinstance(picture, Image) else "your picture"
        picture = describe(previews.read(picture), name, region=region)
    if palette:
        colours = ColourQuery.of_palette(palette)
    elif picture is not None:
        colours = ColourQuery.of_picture(picture)
    else:
        return None
    return Query(colours, picture, colour_weight, is_region=region is not None)


def check_query(way: Way, query: Query) -> None:
    """Refuse what this way to match would silently ignore."""
    if way.mixes_colour:
        return
    mixing = " or ".join(each.name for each in all_ways() if each.mixes_colour) or "subject"
    if query.colour_weight is not None:
        raise InvalidInputError(f"A colour weight works only when matching by {mixing}.")
    if query.picture is not None and query.palette:
        raise InvalidInputError(
            f"Give a picture or colours, not both. They combine only when matching by {mixing}."
        )
