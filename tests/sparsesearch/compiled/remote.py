"""Stands in for the extension module, and runs each call in another build: see driver.c."""

import struct
import subprocess
import weakref
from pathlib import Path

import numpy as np

from sparsesearch import compiled

MODULE = Path(compiled.__file__).with_name("module.c")
LOOPS = [source for source in MODULE.parent.glob("*.c") if source != MODULE]
SOURCES = [*LOOPS, Path(__file__).with_name("driver.c")]
FOUND = np.dtype([("similarity", "f8"), ("shared", "i8"), ("block", "i8"), ("doc", "i8")])
NEEDS_TOKENS = -1
FUNCTIONS = [
    *("nearest", "shortlist", "structured_tokens"),
    *("choose_neighbours", "join_links", "try_walk", "use_instruction_set"),
]


class RemoteLibrary:
    def __init__(self, command, monkeypatch):
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.calls = dict.fromkeys(FUNCTIONS, 0)
        self._structs = structs = weakref.WeakValueDictionary()
        original = compiled.Struct.__init__

        def remember(made, *fields):
            original(made, *fields)
            structs[made.address] = made

        monkeypatch.setattr(compiled.Struct, "__init__", remember)

    def normalise(self, vector, out):
        return False

    def use_instruction_set(self, wanted):
        return self._call("use_instruction_set", [wanted])

    def structured_tokens(self, tables, units, rows, threshold, out, room):
        arguments = [self._structs[tables], units, rows, threshold, out, room]
        return self._call("structured_tokens", arguments, out)

    def shortlist(self, parts, count, subsets, tokens, budget, min_shared, vector, keep, out):
        arguments = [self._structs[parts], count, self._structs.get(subsets), tokens, len(tokens)]
        arguments += [budget, min_shared, vector or None, len(vector) // 4, keep, out, len(out) - 2]
        return self._call("shortlist", arguments, out)

    def choose_neighbours(self, linking, first, end):
        linking = self._structs[linking]
        assert self._call("choose_neighbours", [linking, first, end], linking.fields[2])

    def join_links(self, linking, nodes, links):
        assert self._call("join_links", [self._structs[linking], nodes, links], nodes, links)

    def try_walk(self, graph, unit, tokens, depth, out):
        arguments = [self._structs[graph], unit, tokens, len(tokens), depth, out, len(out)]
        return self._call("try_walk", arguments, out)

    def nearest(self, search, encoder, units, wanted, hit_class):
        search, rows = self._structs[search], len(np.atleast_2d(units))
        found, counts = np.zeros((rows, wanted), FOUND), np.zeros(rows, np.int64)
        arguments = [search, self._structs[encoder], units, rows, wanted, found, counts]
        assert self._call("nearest", arguments, found, counts)

        def hit(similarity, shared, block, doc):
            starts, ids = search.fields[0].fields[block].fields[5:7]
            return hit_class(bytes(ids[starts[doc] : starts[doc + 1]]).decode(), similarity, shared)

        return [
            None if count == NEEDS_TOKENS else [hit(*each) for each in row[:count].tolist()]
            for row, count in zip(found, counts, strict=True)
        ]

    def _call(self, name, arguments, *outputs):
        self.calls[name] += 1
        arrays, numbers = [], {}

        def send(value):
            """Append an array after those that it points to, and give its number."""
            pointers = []
            if isinstance(value, compiled.Struct | list):
                content = b""
                for place, field in enumerate(getattr(value, "fields", value)):
                    if isinstance(field, int | float | None):
                        content += struct.pack("d" if isinstance(field, float) else "q", field or 0)
                    else:
                        pointers += (place, send(field))
                        content += bytes(8)
            else:
                content = value.tobytes() if isinstance(value, np.ndarray) else bytes(value)
            numbers[id(value)] = len(arrays)
            arrays.append(
                _numbers(len(content)) + content + _numbers(len(pointers) // 2, *pointers)
            )
            return len(arrays) - 1

        send(arguments)
        wanted = [numbers[id(out)] for out in outputs]
        self.process.stdin.write(_numbers(FUNCTIONS.index(name), len(arrays)) + b"".join(arrays))
        self.process.stdin.write(_numbers(len(wanted), *wanted))
        self.process.stdin.flush()
        answer = self.process.stdout.read(8)
        assert answer, f"{name} crashed"
        for out in outputs:
            out.flat = np.frombuffer(self.process.stdout.read(out.nbytes), out.dtype)
        return struct.unpack("q", answer)[0]


def _numbers(*values):
    return struct.pack(f"{len(values)}q", *values)
