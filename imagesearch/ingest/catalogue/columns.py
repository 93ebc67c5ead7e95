"""Decide what each column of a table is used as, by its heading or by what staff chose.

Only headings that plainly describe a picture are published unasked. "Location", "Notes" and
"Provenance" are not among them, since catalogues keep shelf marks and donors there.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from imagesearch.ingest.scan.files import has_picture_suffix
from imagesearch.metadata.values import clean_text
from searchtables import Row
from searchtables.dates import plain_text

FILE, IDENTIFIER, OWN_HEADING, LEFT_OUT = "file", "identifier", "own", "none"
# What a column can be used as. All but the three named here are fields of a picture.
USES = {
    LEFT_OUT: "Left out",
    OWN_HEADING: "Shown under its own heading",
    FILE: "File name",
    IDENTIFIER: "Identifier",
    "title": "Title",
    "caption": "Caption",
    "author": "Maker or author",
    "taken_at": "Date",
    "medium": "Medium",
    "dimensions": "Dimensions",
    "place": "Place",
    "keywords": "Keywords",
    "credit_line": "Credit line",
    "licence": "Licence",
    "source_url": "Link back",
}
MAX_HEADING = 200

# Headings as `_term` gives them. Where a table has several, the earliest here wins, and those
# joined by "=" are one heading.
_HEADINGS = {
    FILE: "file filename path filepath sourcefile imagefile imagefilename imagename imagepath "
    "files filenames originalfilename digitalfile datei dateiname fichier image photo name",
    IDENTIFIER: "accessionnumber=accessionno=accession=accno=accessionnum=accessionid "
    "objectnumber=objectno inventorynumber=inventoryno=invno=invnr=inventarnummer identifier "
    "identifierother=identifierlocal cataloguenumber=catalognumber=catalogueno=catalogno=catno "
    "referencecode=referencenumber=referenceno=refno reference=ref shelfmark callnumber "
    "itemnumber objectid itemid id",
    "title": "title headline objecttitle titel titre titolo titulo",
    "caption": "caption description captionabstract imagedescription "
    "descriptionabstract=abstract beschreibung",
    "author": "author=contributorauthor creator artist maker=makers artistmaker=makerartist "
    "artistname=artistdisplayname=makername=creatorname kunstler auteur photographer byline credit",
    "licence": "licence license rights copyright rightsstatement rightslicense copyrightnotice "
    "usageterms rightsuri",
    "source_url": "sourceurl url link catalogueurl=catalogurl=cataloguelink=cataloglink "
    "objecturl=recordurl=itemurl=collectionurl permalink linkback linkresource "
    "identifieruri=itemuri=uri webpage source",
    "keywords": "keywords=keyword=tags=subject=subjects=subjectlcsh=subjectother=schlagworte",
    "taken_at": "date datetaken taken takenat capturedate datetimeoriginal datecreated=created "
    "creationdate=datemade=productiondate=objectdate=displaydate=datedisplay=dated=datierung "
    "year dateissued=issued createdate",
    "medium": "medium=formatmedium mediumdisplay materialsandtechniques=materialstechniques "
    "materials=material=technique=techniques=technik originalformat",
    "dimensions": "dimensions=dimension physicaldimensions measurements extent=formatextent",
    "place": "place=places placemade=placeoforigin=placeofproduction=productionplace=placecreated "
    "placedepicted coveragespatial=spatialcoverage=spatial coverage",
    "credit_line": "creditline acknowledgement=acknowledgment",
}
_KNOWN = {
    term: (use, rank)
    for use, listed in _HEADINGS.items()
    for rank, terms in enumerate(listed.split())
    for term in terms.split("=")
}
# A table about anything may have these.
_VAGUE = {"image", "photo", "name", "id", "itemid", "objectid"}
_NUMBERED_USES = (FILE, "author", "keywords", "medium", "place")
# The vocabularies of DSpace and Omeka, and the groups of exiftool.
_PREFIX = re.compile(
    r"(?:dc|dcterms)[.:_ ]|(?:dublin core|item type metadata|xmp(?:-\w+)?|iptc|exif|exififd|ifd0"
    r"|file|system|composite) ?:"
)
_LANGUAGE = re.compile(r"(?:\[[\w*-]{0,7}\]|@[a-z-]{2,5}|\(s\))$")
_ROWS_ABOVE_HEADER = 20
_SAMPLE_ROWS = 50


@dataclass
class Column:
    position: int
    heading: str
    use: str
    # Among the columns for one use, the lowest wins. One that staff chose has -1.
    rank: int
    is_vague: bool = False
    # Rows are matched by it, even if another column's identifier is the one that is shown.
    is_identifier: bool = False
    example: str = ""

    @property
    def key(self) -> str:
        return key_of(self.heading)

    @property
    def is_chosen(self) -> bool:
        return self.rank < 0


def key_of(heading: str) -> str:
    """Reduce a heading to the form by which staff's choice for it is stored."""
    return (re.sub(r"[\W_]", "", plain_text(heading)) or heading)[:MAX_HEADING]


def _term(heading: str) -> str:
    """Reduce a heading such as "dc.title[en]" or "Dublin Core:Title" to "title"."""
    text = _LANGUAGE.sub("", plain_text(heading).strip()).replace("#", "no")
    if prefix := _PREFIX.match(text):
        text = text[prefix.end() :]
    term = key_of(text)
    bare = term.rstrip("0123456789")  # As in "Subject 2".
    return bare if bare in _KNOWN and _KNOWN[bare][0] in _NUMBERED_USES else term


def _column(position: int, cell: str, chosen: Mapping[str, str]) -> Column:
    heading = clean_text(cell)[:MAX_HEADING] or f"Column {position + 1}"
    if use := chosen.get(key_of(heading)):
        return Column(position, heading, use, -1, is_identifier=use == IDENTIFIER)
    use, rank = _KNOWN.get(term := _term(heading), (LEFT_OUT, 0))
    return Column(position, heading, use, rank, term in _VAGUE, use == IDENTIFIER)


def find_header(rows: Sequence[Row], chosen: Mapping[str, str]) -> int:
    """Find the position of the header: the first of the top rows with the most known headings."""

    def score(position: int) -> tuple[int, bool]:
        cells = rows[position].cells
        uses = {_column(n, cell, chosen).use for n, cell in enumerate(cells) if cell} - {LEFT_OUT}
        filled = sum(map(bool, cells))
        return len(uses) * (filled > 1), filled > 1

    return max(range(min(len(rows), _ROWS_ABOVE_HEADER)), key=score)


def read_columns(header: Row, body: Sequence[Row], chosen: Mapping[str, str]) -> list[Column]:
    """Decide on the use of each column. `chosen` holds staff's choices, by `key_of` the heading."""
    columns = [_column(position, cell, chosen) for position, cell in enumerate(header.cells)]
    for column in columns:
        cells = (row.cell(column.position) for row in body)
        column.example = clean_text(next(filter(None, cells), ""))[:MAX_HEADING]
    if not any(column.use == FILE and not column.is_vague for column in columns):
        _find_file_names(columns, body[:_SAMPLE_ROWS])
    has_file_names = any(column.use == FILE and not column.is_vague for column in columns)
    for column in columns:
        if column.is_vague and has_file_names:
            column.use, column.is_identifier = LEFT_OUT, False
    _keep_best(columns)
    return columns


def _find_file_names(columns: list[Column], sample: Sequence[Row]) -> None:
    """Take the first column of names such as "a.jpg" for the file column, whatever its heading."""
    for column in sorted(columns, key=lambda column: column.use != FILE):
        values = [cell for row in sample if (cell := row.cell(column.position))]
        is_free = column.use in (FILE, LEFT_OUT) and not column.is_chosen
        if is_free and 2 * sum(map(has_picture_suffix, values)) > len(values):
            column.use, column.is_vague = FILE, False
            return


def _keep_best(columns: list[Column]) -> None:
    """Leave out the columns whose use is taken by a better heading, as they may be internal."""
    # Staff's choices play no part, or leaving one column out would publish the next best.
    known = [(not each.example, _KNOWN.get(_term(each.heading))) for each in columns]
    best: dict[str, int] = {}
    for _, (use, rank) in sorted((is_empty, found) for is_empty, found in known if found):
        best.setdefault(use, rank)
    for column in columns:
        if column.is_chosen or column.use == LEFT_OUT or column.rank == best.get(column.use):
            continue
        if column.use == FILE and not column.is_vague:  # A path and a name both find a picture.
            continue
        # "Credit" names the author only where nothing else does.
        is_credit_line = _term(column.heading) == "credit" and "credit_line" not in best
        column.use = "credit_line" if is_credit_line else LEFT_OUT
