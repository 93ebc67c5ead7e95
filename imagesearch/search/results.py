"""The results of a search: a lazy list that gives its pages, its count and its ids."""

from imagesearch.features import Features
from imagesearch.matching.result import Result
from imagesearch.models import Image
from imagesearch.models.boards import Visitor
from imagesearch.search import identical
from imagesearch.search.colour_words import ColourWords
from imagesearch.search.query import resolve
from imagesearch.search.request import SearchRequest
from imagesearch.search.section import Section
from imagesearch.search.typed_dates import TypedDate

# What lists of results show. Reading any other field costs a query.
_FIELDS = (
    *("source_id", "path", "name", "title", "caption"),
    *("width", "height", "thumbnail", "soft", "digest"),
    *("taken_at", "taken_until", "date_text"),
)


class Page(list[Result]):
    """A slice of `Results`."""

    has_more = False


class Results:
    """What a search finds. Nothing is searched until it is sliced, as in `results[20:30]`.

    The pictures of `described` follow those of `main`. With `collapse`, identical files make one
    result. `colour_words` are the typed words that became the palette or the tone of `main`.
    """

    # Whether the two sections make one ranking, as they can in `MixedResults`.
    is_mixed = False
    # The date in the word box that became a filter of the sections.
    typed_date: TypedDate | None = None

    def __init__(
        self,
        main: Section,
        described: Section | None = None,
        *,
        collapse: bool = False,
        colour_words: ColourWords | None = None,
    ) -> None:
        self.main, self.described = main, described
        self.collapse, self.colour_words = collapse, colour_words
        self._only_described: set[int] = set()

    @property
    def sections(self) -> list[Section]:
        return [self.main, self.described] if self.described else [self.main]

    def __getitem__(self, part: "slice[int | None, int, None]") -> Page:
        start = part.start or 0
        length = part.stop - start
        # One more than was asked for tells whether there is another page.
        positions = self._positions(start, length + 1)
        page = Page(self._load(dict(list(positions.items())[:length])))
        page.has_more = len(positions) > length
        return page

    def ids(self, limit: int) -> list[int]:
        """List the ids of the first `limit` files, identical ones included."""
        ids = self.main.ids(limit)
        if self.described and len(ids) < limit:
            # Repeats are dropped afterwards, since excluding them would move where matches stop.
            described = self.described.ids(limit)
            self._only_described = set(described).difference(ids)
            ids += [key for key in described if key in self._only_described]
        return ids[:limit]

    def count(self) -> int | None:
        """Count the matching files. None for a ranking that goes on to the less similar."""
        counts = [section.count() for section in self.sections]
        if self.described is None:
            return counts[0]
        return None if None in counts else len(self.ids(sum(filter(None, counts))))

    def notices(self) -> list[str]:
        return list(dict.fromkeys(each for section in self.sections for each in section.notices()))

    def section_of(self, key: int) -> Section:
        """Return the section that found a picture which has been listed."""
        return self.described if self.described and key in self._only_described else self.main

    def score(self, result: Result) -> float | None:
        """Return the figure by which a result was ranked."""
        return result.similarity

    def _positions(self, start: int, length: int) -> dict[int, int]:
        """Find the ids of a slice, each with the `start` at which it would come first."""
        main = self.main
        if self.collapse and main.lists_all and main.pictures.is_plain_listing:
            # Browse must cost no more far down, so its positions count identical files too.
            firsts = identical.first_of_each(
                lambda depth: main.ids(depth, start),
                length,
                lambda digests: main.pictures.earlier_twins(digests) if start else (),
            )
            return {key: start + position for key, position in firsts.items()}
        if self.collapse:
            ids = list(identical.first_of_each(self.ids, start + length))[start:]
        else:
            ids = self.ids(start + length)[start:] if self.described else main.ids(length, start)
        return {key: position for position, key in enumerate(ids, start)}

    def _load(self, positions: dict[int, int]) -> list[Result]:
        """Load the rows of these pictures, and join each with its scores."""
        images = {
            image.pk: image for image in Image.objects.filter(pk__in=positions).only(*_FIELDS)
        }
        digests = (image.digest for image in images.values())
        counts = identical.count_files(digests) if self.collapse else {}
        results = []
        for key, position in positions.items():
            # A picture deleted a moment ago may still be in the index.
            if (image := images.get(key)) is None:
                continue
            files = counts.get(image.digest, 1) if self.collapse else None
            if hit := self.section_of(key).found.get(key):
                scores = hit.similarity, hit.shared_tokens, hit.differences, hit.box, hit.query_box
                results.append(Result(image, *scores, files, position, hit.by_tokens))
            else:
                results.append(Result(image, identical=files, position=position))
        return results


def search(
    asked: SearchRequest,
    user: Visitor = None,
    *,
    any_board: bool = False,
    file: Features | None = None,
) -> Results:
    """Make the results of a program's search. It takes and raises what `resolve` does."""
    resolved = resolve(asked, user, any_board=any_board, file=file)
    return Results(Section(resolved), collapse=asked.collapse)
