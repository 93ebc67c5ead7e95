"""Supervising one child process, so that a crash or a hang costs one item and no more."""

import multiprocessing
import signal
import time
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from django.db import connections

from sparsesearch.django.jobs import batches
from sparsesearch.django.jobs.batches import Claim
from sparsesearch.django.workers import child

CHECK_JOB_EVERY = 1.0
# A longer gap between polls means that we were suspended, as by Ctrl-Z, and is not counted.
LONGEST_GAP = 1.0


class Runner:
    """Starts its process when there is work, and again after the process has died."""

    def __init__(self, *, fork: bool = False) -> None:
        self._fork = fork
        self._process: BaseProcess | None = None
        self.pipe: Connection | None = None
        self.claim: Claim | None = None
        self.idle_since = time.monotonic()
        self._item: tuple[int, float] | None = None
        self._item_seconds = self._polled = self._checked = 0.0
        self._store_outcome: Callable[[], None] | None = None

    def start(self, claim: Claim) -> None:
        self.claim, self._item, self._checked = claim, None, time.monotonic()
        try:
            if self._process is None or not self._process.is_alive():
                self._launch()
            assert self.pipe is not None
            self.pipe.send(claim)
        except OSError as error:
            self.stop()
            self._store_outcome = partial(
                batches.pause, claim, f"No worker process would start: {error}"
            )

    def _launch(self) -> None:
        self.stop()
        self.pipe, theirs = multiprocessing.Pipe()
        process: BaseProcess
        if self._fork:
            connections.close_all()  # A database connection must not cross a fork.
            process = multiprocessing.get_context("fork").Process(target=child.main, args=[theirs])
        else:
            process = multiprocessing.get_context("spawn").Process(target=child.main, args=[theirs])
        process.daemon = True
        with theirs:
            process.start()
        self._process = process

    def poll(self) -> None:
        """Check on the batch; `claim` becomes None once its outcome is stored.

        If storing fails, the error is raised and the next call tries again.
        """
        if self.claim is None:
            return
        self._store_outcome = self._store_outcome or self._outcome(self.claim)
        if self._store_outcome:
            self._store_outcome()
            self.claim = self._store_outcome = None
            self.idle_since = time.monotonic()

    def _outcome(self, claim: Claim) -> Callable[[], None] | None:
        assert self.pipe is not None
        now = time.monotonic()
        self._item_seconds += min(now - self._polled, LONGEST_GAP)
        self._polled = now
        try:
            while self.pipe.poll():
                subject, detail = self.pipe.recv()
                if subject == "done":
                    return partial(detail.store if detail else batches.release, claim)
                self._item, self._item_seconds = detail, 0.0
        except (EOFError, ConnectionError):
            return self._after_death(claim)
        if self._item and self._item_seconds > self._item[1]:
            self.stop()
            cause = f"it was still being read after {self._item[1]:g} seconds"
            return partial(batches.record_crash, claim, self._item[0], cause, certain=True)
        if now - self._checked > CHECK_JOB_EVERY:
            self._checked = now
            if batches.is_job_stopped(claim):
                self.stop()
                return partial(batches.release, claim)
        return None

    def _after_death(self, claim: Claim) -> Callable[[], None]:
        assert self._process is not None
        self._process.join(5)
        code = self._process.exitcode or 0
        self.stop()
        if code == -signal.SIGTERM:  # A shutdown, not a crash.
            return partial(batches.release, claim)
        item = self._item[0] if self._item else None
        return partial(batches.record_crash, claim, item, _cause_of_death(code), certain=False)

    def stop(self) -> None:
        """Kill the process. Every step is written to survive that at any point."""
        if self._process is not None:
            self._process.kill()
            self._process.join()
        if self.pipe is not None:
            self.pipe.close()
        self._process = self.pipe = None


def _cause_of_death(code: int) -> str:
    if code >= 0:
        return f"the process working on it ended with exit code {code}"
    if code == -signal.SIGKILL:
        return "the process working on it was killed, perhaps for lack of memory"
    return f"the process working on it crashed ({signal.strsignal(-code)})"
