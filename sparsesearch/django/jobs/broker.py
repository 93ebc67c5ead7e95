"""Telling Celery workers about batches. The database is the record, so a message may be lost."""

import logging
import ssl
from datetime import timedelta
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from django.db.models import Q, Sum
from django.utils import timezone

from sparsesearch.django.conf import setting
from sparsesearch.django.jobs.batches import ready_batches
from sparsesearch.django.models import Batch, Worker
from sparsesearch.errors import InvalidInputError, SparseSearchError

if TYPE_CHECKING:
    from celery import Celery

logger = logging.getLogger(__name__)

TASK = "sparsesearch.run_batch"
QUEUE = "sparsesearch"
RESEND_AFTER = timedelta(seconds=5)
TIMEOUT = 2


def check_url() -> None:
    if not setting("SPARSESEARCH_REDIS_URL").startswith(
        ("redis://", "rediss://", "redis+socket://")
    ):
        raise InvalidInputError("REDIS_URL must look like redis://host:6379/0.")


def require_celery() -> None:
    if not (find_spec("celery") and find_spec("redis")):  # sparsesearch-core leaves them out
        raise SparseSearchError('Jobs through Redis need Celery: pip install "celery[redis]".')


def new_app(url: str) -> "Celery":
    from celery import Celery  # Slow to import, and most installations never need it.

    url, tls = _with_tls(url)
    app = Celery("sparsesearch", set_as_current=False, fixups=[])
    app.conf.update(
        broker_url=url,
        broker_use_ssl=tls,
        # In a failover Redis stays connected but refuses commands, which is a channel error.
        broker_channel_error_retry=True,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            "socket_connect_timeout": TIMEOUT,
            "socket_timeout": 30,
            # An acknowledgement that fails to reach Redis would hold the worker's slot for ever.
            "ack_emulation": False,
        },
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=QUEUE,
        task_ignore_result=True,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
    )
    return app


def _with_tls(url: str) -> tuple[str, dict[str, Any] | None]:
    """The URL without its `ssl_` options, and the TLS options. Celery's default checks nothing."""
    from kombu.utils.url import parse_url

    if not url.startswith("rediss://"):
        return url, None
    verify = setting("SPARSESEARCH_REDIS_VERIFY_CERTS")
    authorities = setting("SPARSESEARCH_REDIS_CA_CERTS")
    tls: dict[str, Any] = {
        "ssl_cert_reqs": ssl.CERT_REQUIRED if verify else ssl.CERT_NONE,
        "ssl_ca_certs": authorities and str(authorities),
    }
    # A misspelt ssl_cert_reqs is parsed as None, and must not turn verification off.
    tls |= {key: value for key, value in parse_url(url).get("ssl", {}).items() if value is not None}
    tls.setdefault("ssl_check_hostname", tls["ssl_cert_reqs"] != ssl.CERT_NONE)
    address, _, query = url.partition("?")
    others = "&".join(part for part in query.split("&") if not part.startswith("ssl_"))
    return (f"{address}?{others}" if others else address), tls


_sender = cache(new_app)


def send(batch_ids: list[int]) -> str:
    """Send a message for each batch. Returns the reason if the broker cannot be reached."""
    require_celery()
    from kombu.exceptions import KombuError
    from redis import RedisError

    options = {"socket_connect_timeout": TIMEOUT, "socket_timeout": TIMEOUT, "max_retries": 0}
    try:
        check_url()
        app = _sender(setting("SPARSESEARCH_REDIS_URL"))
        with app.connection_for_write(transport_options=options) as connection:
            connection.ensure_connection(max_retries=0)
            for batch_id in batch_ids:
                app.send_task(TASK, [batch_id], connection=connection, retry=False)
    except (KombuError, RedisError, OSError, ValueError) as error:
        return str(error) or type(error).__name__
    return ""


def problem() -> str:
    """Why the broker cannot be reached, or an empty string."""
    return send([]) if setting("SPARSESEARCH_REDIS_URL") else ""


def dispatch() -> None:
    """Keep the next few batches in the broker, and repeat messages that seem to be lost."""
    if not setting("SPARSESEARCH_REDIS_URL"):
        return
    workers = Worker.objects.filter(role=Worker.Role.CELERY)
    slots = workers.aggregate(slots=Sum("slots"))["slots"] or 0
    upcoming = list(ready_batches().values_list("pk", flat=True)[: slots + 2])
    if not upcoming:
        return
    due = Q(sent=None)
    if Batch.objects.filter(worker__in=workers).count() < slots:
        due |= Q(sent__lt=timezone.now() - RESEND_AFTER)
    unsent = Batch.objects.filter(due, pk__in=upcoming, worker=None).order_by("position", "pk")
    if batch_ids := list(unsent.values_list("pk", flat=True)):
        if reason := send(batch_ids):
            logger.info("The broker cannot be reached: %s", reason)
        else:
            Batch.objects.filter(pk__in=batch_ids, worker=None).update(sent=timezone.now())
