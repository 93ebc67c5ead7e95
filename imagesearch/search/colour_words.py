"""Read words of the word box as a palette or a tone, as in "muted green fields"."""

from dataclasses import dataclass, replace

from imagesearch.palette.tones import TONES
from imagesearch.search.request import SearchRequest
from imagesearch.search.words import quoted_terms, split_colours


@dataclass(frozen=True)
class ColourWords:
    """The words that name colours and a tone, and the search that takes them as such."""

    colours: list[str]
    tone: str
    asked: SearchRequest

    @property
    def words(self) -> list[str]:
        return [*filter(None, [self.tone]), *self.colours]


def read_colour_words(typed: SearchRequest) -> ColourWords | None:
    """Find the colour words and the first tone word. "dark red" is a colour, and no tone.

    Colours count only if there is nothing else to rank by, and a tone if no other is chosen.
    """
    palette, colours, rest = split_colours(typed.text)
    terms = quoted_terms(rest)
    tone = next((word for word in map(_bare, terms) if word in TONES), "")
    if typed.tone not in ("", tone):
        tone = ""
    if typed.has_query:
        palette, colours, terms = typed.colors, [], quoted_terms(typed.text)
    if not (colours or tone):
        return None
    text = " ".join(term for term in terms if not tone or _bare(term) != tone)
    return ColourWords(
        colours, tone, replace(typed, colors=palette, tone=tone or typed.tone, text=text)
    )


def _bare(term: str) -> str:
    return term.lower().rstrip(",")
