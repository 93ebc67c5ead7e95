"""The days of every series as documents: one index for each kind of window."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from dowsearch import documents
from dowsearch.models import Series
from dowsearch.series import load_bundled
from dowsearch.vectors import AROUND, Window, in_batches, index_vectors, vector_positions
from sparsesearch.django.collections import Collection, Documents, Parameters


class DayCollection(Collection):
    # Ten dimensions need far fewer outputs than a histogram for the same tokens and recall.
    # A centre would make every day's tokens depend on later days.
    presets = {"default": Parameters(m=2560, r=0.24, centre=False)}

    def __init__(self, window: Window) -> None:
        self.window = window
        self.name = documents.COLLECTIONS[window]
        self.label = "Trading days" if window is AROUND else f"Trading days by {self.name}"
        # The long spans take seconds to build, so workers do that after the site has started.
        self.optional = window.is_path

    def dimension(self, parameters: Parameters) -> int:
        return self.window.dimension

    def prepare(self) -> None:
        load_bundled()

    def count(self) -> int:
        return sum(len(vector_positions(s.history.closes, self.window)) for s in _one_at_a_time())

    def documents(
        self, parameters: Parameters, ids: Sequence[str] | None = None
    ) -> Iterator[Documents]:
        wanted = defaultdict(list)
        for document_id in ids or ():
            wanted[documents.series_of(document_id)].append(document_id)
        for series in _one_at_a_time(None if ids is None else list(wanted)):
            history = series.history
            only = None if ids is None else history.positions(documents.days_of(wanted[series.pk]))
            for batch in in_batches(vector_positions(history.closes, self.window, only)):
                positions, vectors = index_vectors(history.closes, self.window, batch)
                days = history.days[positions]
                yield Documents(
                    documents.document_ids(series.pk, days),
                    vectors,
                    tags=[[documents.series_tag(series.pk)]] * len(days),
                    ordinals=documents.ordinals(days),
                )


def _one_at_a_time(keys: list[int] | None = None) -> Iterator[Series]:
    for key in list(Series.objects.values_list("pk", flat=True)) if keys is None else keys:
        yield from Series.objects.filter(pk=key)
