"""The filter menus above the results."""

from html import escape

from django.db.models import Exists, OuterRef
from django.utils.safestring import SafeString

from imagesearch.models import ORIENTATIONS, Image, Source
from imagesearch.paths import folders_above, to_readable
from imagesearch.views.forms import Search

SIMILARITIES = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
# With more folders than this, a source's menu opens one level at a time.
MOST_FOLDERS = 100
INDENT = "\N{NO-BREAK SPACE}" * 3


def folder_choices(asked: Search) -> dict[str, str]:
    """Holds `asked.folder` if and only if there is such a folder."""
    choices = {"": "All collections"}
    chosen = asked.filters
    in_use = Exists(Image.objects.filter(source=OuterRef("pk")))
    for source in Source.objects.filter(in_use).only("name", "folders"):
        choices[str(source.pk)] = source.name
        folders = source.folders
        if len(folders) > MOST_FOLDERS:
            opened = {"", *folders_above(f"{chosen.folder}/")} if source.pk == chosen.source else ()
            folders = [folder for folder in folders if folder.rpartition("/")[0] in opened]
        for *above, name in sorted(folder.split("/") for folder in folders):
            key = "/".join([str(source.pk), *above, name])
            choices[key] = INDENT * (len(above) + 1) + to_readable(name)
    return choices


def menus(
    asked: Search, folders: dict[str, str], *, by_colour: bool
) -> list[tuple[str, str, SafeString]]:
    """The name, label and <option> elements of each menu."""
    shapes = {"": "Any shape"} | {shape: shape.capitalize() for shape in ORIENTATIONS}
    offered = [("folder", "Folder or collection", folders), ("orientation", "Orientation", shapes)]
    if by_colour:
        levels = sorted({*SIMILARITIES, asked.min_similarity or SIMILARITIES[0]})
        choices = {"": "Any similarity"} | {str(at): f"At least {at * 100:g}%" for at in levels}
        offered.append(("min_similarity", "Minimum similarity", choices))
    chosen = asked.parameters
    return [(name, label, _options(choices, chosen.get(name))) for name, label, choices in offered]


def _options(choices: dict[str, str], chosen: str | None) -> SafeString:
    return SafeString(
        "".join(
            f'<option value="{escape(value)}"{" selected" * (value == chosen)}>'
            f"{escape(label)}</option>"
            for value, label in choices.items()
        )
    )
