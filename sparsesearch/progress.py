"""Progress reports for long commits."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sparsesearch.arguments import flag

Progress = bool | Callable[[int, int], object]


@contextmanager
def reporting(progress: Progress, total: int) -> Iterator[Callable[[int], object]]:
    """Give a function to call with the number of documents done so far."""
    if callable(progress):
        yield lambda done: progress(done, total)
    elif flag("progress", progress) and total:
        from tqdm.auto import tqdm  # slow to import

        with tqdm(total=total, desc="Indexing", unit=" documents", unit_scale=True) as bar:
            yield lambda done: bar.update(done - bar.n)
    else:
        yield lambda _: None
