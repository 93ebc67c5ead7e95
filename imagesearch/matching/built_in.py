"""The ways to match that come with the site."""

from imagesearch.matching import backfill
from imagesearch.matching.backfill import BackfillJob
from imagesearch.matching.copy import CopyWay
from imagesearch.matching.description import DescriptionWay
from imagesearch.matching.foreground import ForegroundWay
from imagesearch.matching.layout import LayoutWay
from imagesearch.matching.pretrained.enabling import EnableJob
from imagesearch.matching.registry import (
    register,
)
from imagesearch.matching.subject import SubjectWay
from imagesearch.matching.tones import TonesJob, start_measuring
from sparsesearch.django.kinds import register_kind
from sparsesearch.django.upkeep import register_chore


def register_built_in() -> None:
    register(ForegroundWay())
    register(CopyWay())
    register(LayoutWay())
    for way in (SubjectWay(), DescriptionWay()):
        register(way)
        register_kind(EnableJob(way))
    register_kind(BackfillJob())
    register_chore(backfill.start_due_backfills)
    register_kind(TonesJob())
    register_chore(start_measuring)
