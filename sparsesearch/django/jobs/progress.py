"""A job's progress in words, and on a terminal."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from sparsesearch.django.models import Job, printable

LOG_EVERY = 5.0


def one_line(text: str) -> str:
    """Escape control characters, so that a file's name cannot control the terminal."""
    return "".join(
        repr(character)[1:-1] if character < " " or "\x7f" <= character <= "\x9f" else character
        for character in printable(text)
    )


def duration(length: timedelta) -> str:
    minutes, seconds = divmod(max(1, round(length.total_seconds())), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes} min"
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def describe(job: Job) -> str:
    """Such as "640 of 2,000 files, 85 a second, 16 s left"."""
    parts = []
    if job.total:
        parts.append(
            f"{job.done:,} of {job.total:,} {job.unit}" + (" so far" if job.planning else "")
        )
    if rate := job.rate:
        parts.append(f"{rate:,.{0 if rate >= 10 else 1}f} a second")
    if job.time_left is not None:
        parts.append(f"{'over ' if job.planning else ''}{duration(job.time_left)} left")
    return ", ".join(parts)


def _line(job: Job) -> str:
    waiting = "Waiting its turn" if job.state == Job.State.QUEUED else "Working"
    return ": ".join(filter(None, [job.activity, describe(job)])) or waiting


@contextmanager
def progress_display(
    write: Callable[[str], None], *, live: bool
) -> Iterator[Callable[[Job], None]]:
    """Give a function that shows a job: as a bar if `live`, else as a line now and then."""
    if not live:
        due = time.monotonic() + 1

        def log(job: Job) -> None:
            nonlocal due
            if job.is_active and time.monotonic() > due:
                write(_line(job))
                due = time.monotonic() + LOG_EVERY

        yield log
        return

    from tqdm import tqdm  # Slow to import, and only a terminal needs it.

    class Bar(tqdm):  # type: ignore[misc]
        monitor_interval = 0  # No thread, since the workers are forked from this process.

    with Bar(bar_format="{bar:24} {desc}", leave=False, dynamic_ncols=True) as bar:

        def draw(job: Job) -> None:
            bar.total = job.total or None
            bar.n = min(job.done, job.total or 0)
            bar.set_description_str(one_line(_line(job)))

        yield draw
