"""Ways to match pictures: one module for each, and what they share.

A way is one class (see `base`) and one line in `built_in`. Its storage, index, backfill
job and its place on the results page, in the API and in the command follow from that.
"""

from imagesearch.matching.backfill import BackfillJob, pictures_waiting, running_backfill
from imagesearch.matching.base import (
    MAX_RESULTS,
    Found,
    LeftOut,
    Query,
    Scope,
    ThumbnailWay,
    Way,
    WayUnavailableError,
)
from imagesearch.matching.built_in import register_built_in
from imagesearch.matching.changes import describe_picture, pictures_changed, pictures_stored
from imagesearch.matching.finding import find
from imagesearch.matching.readiness import catch_up, enable
from imagesearch.matching.registry import DEFAULT, all_ways, get_way, register, sentence_way
from imagesearch.matching.thumbnail import Thumbnail

__all__ = [
    "DEFAULT",
    "MAX_RESULTS",
    "BackfillJob",
    "Found",
    "LeftOut",
    "Query",
    "Scope",
    "Thumbnail",
    "ThumbnailWay",
    "Way",
    "WayUnavailableError",
    "all_ways",
    "catch_up",
    "describe_picture",
    "enable",
    "find",
    "get_way",
    "pictures_changed",
    "pictures_stored",
    "pictures_waiting",
    "register",
    "register_built_in",
    "running_backfill",
    "sentence_way",
]
