"""A small collection and a job that fills it. Django's groups stand in for an app's rows."""

import ctypes
import os
import signal
import time
import zlib
from pathlib import Path

import numpy as np
from django.contrib.auth.models import Group
from django.db import transaction

from sparsesearch.django.collections import Collection, Documents, Parameters
from sparsesearch.django.indexes import live_index, mark_changed
from sparsesearch.django.kinds import JobKind
from sparsesearch.errors import InvalidInputError

NAME = "things"


def vector(name, dimension=16):
    return np.random.default_rng(zlib.crc32(name.encode())).random(dimension)


class Things(Collection):
    name = NAME
    label = "Things"
    presets = {
        "default": Parameters(m=512, r=0.25, options={"size": 16}),
        "plain": Parameters(m=256, r=0.2, centre=False, options={"size": 16}),
    }
    option_choices = {"size": [16, 8]}

    def dimension(self, parameters):
        return parameters.options["size"]

    def count(self):
        return Group.objects.count()

    def document_names(self, ids):
        return {str(row.pk): row.name for row in Group.objects.filter(pk__in=ids)}

    def documents(self, parameters, ids=None):
        groups = Group.objects.all() if ids is None else Group.objects.filter(pk__in=ids)
        rows = list(groups.order_by("pk"))
        for start in range(0, len(rows), 50):
            some = rows[start : start + 50]
            vectors = np.array([vector(row.name, self.dimension(parameters)) for row in some])
            yield Documents([str(row.pk) for row in some], vectors, [row.name for row in some])


class AddThings(JobKind):
    """Some names make trouble. Adding a name twice breaks a unique constraint."""

    name = "add_things"
    collection = NAME
    batch_size = 4

    def title(self, arguments):
        return "Add things"

    def lane(self, arguments):
        return arguments.get("lane", "")

    def plan(self, work):
        if work.arguments.get("warn"):
            work.warn(work.arguments["warn"])
        known = set(Group.objects.values_list("name", flat=True))
        return [name for name in work.arguments["names"] if name not in known]

    def process(self, work, item):
        trouble, _, flag = item.partition(":")
        if trouble == "bad" and not work.retrying:
            raise InvalidInputError("it is no good")
        if trouble == "bug":
            raise KeyError("oops")
        if trouble == "abort":
            signal.raise_signal(signal.SIGTRAP)
        if trouble == "hang":
            ctypes.PyDLL(None).sleep(600)  # Holds the interpreter lock, as C code may.
        if trouble == "unlucky" and not Path(flag).exists():
            Path(flag).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        if trouble == "wait":
            Path(f"{flag}.draft").write_text(str(os.getpid()))
            Path(f"{flag}.draft").replace(f"{flag}.pid")
            while not Path(flag).exists():
                time.sleep(0.02)
        return item

    def save(self, work, results, failures):
        add(*(name for _, name in results))
        work.count("added", len(results))


def names(count, prefix="thing"):
    return [f"{prefix}{number}" for number in range(count)]


@transaction.atomic
def add(*names):
    rows = Group.objects.bulk_create(Group(name=name) for name in names)
    mark_changed(NAME, [row.pk for row in rows])
    return rows


def nearest(name):
    live = live_index(NAME)
    [hit] = live.index.search(vector(name, live.index.dim), k=1)
    return Group.objects.get(pk=hit.id).name


def assert_all_indexed_once(count):
    stored = [str(pk) for pk in Group.objects.values_list("pk", flat=True)]
    assert len(stored) == count
    assert sorted(live_index(NAME).index.ids()) == sorted(stored)
