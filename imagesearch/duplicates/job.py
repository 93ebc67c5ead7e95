"""The job that compares new pictures with the library and then forms the groups."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet

from imagesearch import matching
from imagesearch.duplicates import comparing, groups
from imagesearch.matching import backfill
from imagesearch.models import COLLECTION, Image
from imagesearch.models.duplicates import CheckedPicture, Comparison, DuplicateGroup, HiddenCopy
from imagesearch.models.matching import Descriptor
from sparsesearch.django import indexes
from sparsesearch.django.jobs import start_job
from sparsesearch.django.jobs.restarts import is_delayed
from sparsesearch.django.kinds import JobKind, Work
from sparsesearch.django.models import Job
from sparsesearch.django.paging import chunks

PICTURES_AN_ITEM = 128


class Outcome(NamedTuple):
    checks: list[CheckedPicture]
    comparisons: list[Comparison]


class FindDuplicatesJob(JobKind):
    """Compares unchecked pictures with the library, a list of ids at a time, then forms groups.

    What is saved is not done again, so the job can be resumed.
    """

    name = "find_duplicates"
    unit = "pictures"
    batch_size = 1
    low_priority = True

    def title(self, arguments: dict[str, Any]) -> str:
        return "Find duplicates"

    def plan(self, work: Work) -> Iterator[list[int]]:
        _forget_changed_pictures()
        # Listed before the indexes catch up, so that each of them can find the others.
        ids = list(unchecked().order_by("pk").values_list("pk", flat=True))
        for name in (COLLECTION, matching.get_way(comparing.WAY).collection):
            indexes.sync(name)
        yield from chunks(ids, PICTURES_AN_ITEM)

    def item_size(self, item: list[int]) -> int:
        return len(item)

    def item_name(self, item: list[int]) -> str:
        return f"pictures {item[0]} to {item[-1]}"

    def process(self, work: Work, item: list[int]) -> Outcome:
        twins = Image.objects.filter(_described(), digest=OuterRef("digest"), pk__lt=OuterRef("pk"))
        rows = Image.objects.filter(pk__in=item).only(*comparing.FIELDS)
        images = list(rows.annotate(described=_described(), has_earlier_twin=Exists(twins)))
        new = [image for image in images if image.described and not image.has_earlier_twin]
        work.count("compared", len(new))
        checks = [
            CheckedPicture(image_id=image.pk, thumbnail=image.thumbnail, compared=image.described)
            for image in images
        ]
        return Outcome(checks, comparing.find_copies(new) if new else [])

    def save(
        self,
        work: Work,
        results: list[tuple[list[int], Outcome]],
        failures: list[tuple[list[int], str]],
    ) -> None:
        for item, (checks, comparisons) in results:
            rows = Image.objects.select_for_update().filter(pk__in=item).order_by("pk")
            present = set(rows.values_list("pk", flat=True))
            CheckedPicture.objects.filter(image__in=item).delete()
            CheckedPicture.objects.bulk_create(each for each in checks if each.image_id in present)
            # In one order, or two workers could each wait for the other's rows.
            comparisons.sort(key=lambda row: (row.first, row.second))
            Comparison.objects.bulk_create(comparisons, batch_size=500, ignore_conflicts=True)

    def finish(self, work: Work) -> None:
        work.progress("Forming groups")
        # Noted first, because the upgrade may finish while the groups are being formed.
        _upgraded().update(provisional=False, grouped=False)
        upgrading = CheckedPicture.objects.filter(image__needs_upgrade=True, provisional=False)
        upgrading.update(provisional=True)
        groups.regroup_all()
        # A picture that comes back must meet those that were added while it was missing.
        CheckedPicture.objects.filter(image__missing_since__isnull=False).delete()
        CheckedPicture.objects.filter(grouped=False).update(grouped=True)


def _described() -> Exists:
    return Exists(Descriptor.objects.filter(way=comparing.WAY, image=OuterRef("pk")))


def unchecked() -> QuerySet[Image]:
    """Pictures that are new, have changed, or have gained the descriptor that they lacked."""
    changed = ~Q(checked__thumbnail=F("thumbnail"))
    return Image.objects.filter(
        Q(checked=None) | changed | Q(_described(), checked__compared=False)
    )


def _upgraded() -> QuerySet[CheckedPicture]:
    """Pictures whose capture time has been read since they were grouped."""
    return CheckedPicture.objects.filter(provisional=True, image__needs_upgrade=False)


def _forget_changed_pictures() -> None:
    """Delete the comparisons of files whose pixels have changed, as they may with a new decoder."""
    changed = CheckedPicture.objects.exclude(thumbnail=F("image__thumbnail"))
    for some in chunks(set(changed.values_list("image__digest", flat=True))):
        with transaction.atomic():
            Comparison.objects.filter(Q(first__in=some) | Q(second__in=some)).delete()
            CheckedPicture.objects.filter(image__digest__in=some).delete()


def is_due() -> bool:
    """Whether pictures have been added, changed or removed since the groups were formed."""
    left = Count("members", filter=Q(members__image__missing_since=None))
    shrunk = DuplicateGroup.objects.annotate(left=left).exclude(left=F("count"))
    ungrouped = CheckedPicture.objects.filter(grouped=False)
    return any(rows.exists() for rows in (ungrouped, unchecked(), shrunk, _upgraded()))


def check_hidden_copies() -> None:
    """Start the job if a hidden picture is unchecked. Runs periodically, not to wait for staff."""
    waiting = Q(image__checked=None) | Q(
        image__checked__provisional=True, image__needs_upgrade=False
    )
    if HiddenCopy.objects.filter(waiting, image__missing_since=None).exists():
        refresh()


def refresh(*, insist: bool = False) -> Job | None:
    """Start what is needed to bring the groups up to date. None if they are.

    Otherwise returns the job to wait for or, if it has ended, the one that had trouble.
    """
    jobs = Job.objects.filter(kind=FindDuplicatesJob.name)
    last = jobs.order_by("pk").last()
    if last and last.is_active:
        return last
    way = matching.get_way(comparing.WAY)
    if job := matching.running_backfill(way):
        return job
    if backfill.is_due(way):
        return start_job(matching.BackfillJob.name, {"way": way.name})
    if not is_due():
        return None
    if not insist and is_delayed(jobs, after_skips=True):
        return last
    return start_job(FindDuplicatesJob.name, {})
