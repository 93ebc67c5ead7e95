"""Collecting pictures and taking them away: boards, share links, originals and ZIP files.

This package builds on the search pages. They never import it.
"""

from imagesearch.ids import MAX_SELECTION, parse_ids
from imagesearch.models.boards import Visitor, find_board

__all__ = ["MAX_SELECTION", "Visitor", "find_board", "parse_ids"]
