"""Working on batches as Celery delivers them.

Each of Celery's threads supervises one child process, exactly as the local pool does. Messages
are acknowledged on arrival, because the database knows which batches are still to do.
"""

import threading
import warnings
from collections.abc import Callable
from multiprocessing.connection import wait

from celery import signals
from celery.exceptions import SecurityWarning
from django.db import close_old_connections, connections

from sparsesearch.django.conf import setting
from sparsesearch.django.jobs import batches, broker
from sparsesearch.django.jobs.batches import Claim
from sparsesearch.django.models import Worker
from sparsesearch.django.upkeep import log_errors, upkeep
from sparsesearch.django.workers.pool import TICK
from sparsesearch.django.workers.registry import Presence
from sparsesearch.django.workers.supervisor import Runner
from sparsesearch.errors import SparseSearchError


class _Consumer:
    def __init__(self, token: str) -> None:
        self.stopping = threading.Event()
        self._token = token
        self._thread = threading.local()

    def run_batch(self, batch_id: int) -> None:
        """Run the batch if it is still free, then any others, without waiting for messages."""
        close_old_connections()
        with log_errors():
            claim = batches.claim(batches.ready_batches().filter(pk=batch_id), self._token)
            while claim := claim or batches.claim(batches.ready_batches(), self._token):
                self._supervise(claim)
                if self.stopping.is_set():
                    return
                claim = None

    def _supervise(self, claim: Claim) -> None:
        runner = vars(self._thread).setdefault("runner", Runner())
        runner.start(claim)
        while runner.claim and not self.stopping.is_set():
            pause = 1
            with log_errors():
                runner.poll()
                if runner.claim and runner.pipe:
                    wait([runner.pipe], TICK)
                pause = 0
            self.stopping.wait(pause)
        if runner.claim:
            runner.stop()


def run_celery_worker(processes: int, on_ready: Callable[[], None]) -> None:
    """Work until SIGTERM or Ctrl-C. Batches cut short by that go to the next worker."""
    # Celery's warning about running as root recommends an option that this command lacks.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    app = broker.new_app(setting("SPARSESEARCH_REDIS_URL"))
    with Presence(Worker.Role.CELERY, processes) as presence, upkeep(presence):
        connections.close_all()  # This thread needs the database no more until it stops.
        consumer = _Consumer(presence.token)

        def run_batch(batch_id: int) -> None:
            if not consumer.stopping.is_set():
                consumer.run_batch(batch_id)

        app.task(run_batch, name=broker.TASK, shared=False)
        signals.worker_ready.connect(lambda **_: on_ready(), weak=False)
        signals.worker_shutting_down.connect(lambda **_: consumer.stopping.set(), weak=False)
        signals.setup_logging.connect(lambda **_: None, weak=False)  # Keep Django's logging.
        try:
            app.Worker(
                hostname=f"{presence.token[:8]}@%h",
                pool_cls="threads",
                concurrency=processes,
                prefetch_multiplier=1,
                quiet=True,
                without_mingle=True,
                without_gossip=True,
                without_heartbeat=True,
            ).start()
            # Celery logs a fatal error and returns as if it had been asked to stop.
            if not consumer.stopping.is_set():
                raise SparseSearchError("The worker stopped because of the error above.")
        finally:
            consumer.stopping.set()
