"""How many processes to start, within a container's CPU quota."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from django.db import connection

from sparsesearch.django.conf import setting

CGROUPS = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")
MAX_PROCESSES = 16
# Each process holds sessions, of which PostgreSQL allows 100 by default.
MAX_PROCESSES_ON_POSTGRESQL = 4


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        count = len(os.sched_getaffinity(0))
    else:
        count = os.cpu_count() or 1
    return min([count, *_quotas()])


def default_processes(at_least: int = 1) -> int:
    """How many processes work on jobs: as the settings say, or one a core up to a cap."""
    if chosen := setting("SPARSESEARCH_JOB_PROCESSES"):
        return int(chosen)
    cap = MAX_PROCESSES_ON_POSTGRESQL if connection.vendor == "postgresql" else MAX_PROCESSES
    return max(at_least, min(cores(), cap))


def _quotas() -> Iterator[int]:
    """The quota, in whole cores, of this process's control group and of each group above it."""
    try:
        lines = OWN_CGROUPS.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers:  # Version 2.
            top, files = CGROUPS, ["cpu.max"]
        elif "cpu" in controllers.split(","):
            top, files = CGROUPS / controllers, ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # No such file, or "max".
                text = " ".join((top / folder / file).read_text() for file in files)
                quota, period = map(int, text.split())
                if quota > 0 and period > 0:
                    yield math.ceil(quota / period)
