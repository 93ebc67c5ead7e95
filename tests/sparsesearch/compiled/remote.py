"""Stands in for the loaded C library, and runs each call in another build of it: see driver.c."""

import ctypes
import struct
import subprocess
import weakref
from functools import partial
from pathlib import Path

import numpy as np

from sparsesearch import compiled

SOURCES = [*Path(compiled.__file__).parent.glob("*.c"), Path(__file__).with_name("driver.c")]
FUNCTIONS = ["nearest", "shortlist", "structured_tokens", "use_instruction_set"]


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
        for name in FUNCTIONS:
            setattr(self, name, partial(self._call, name))

    def _call(self, name, *arguments):
        self.calls[name] += 1
        arrays, outputs = [], []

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
            if isinstance(value, ctypes.Array):
                outputs.append((len(arrays), value))
            arrays.append(
                _numbers(len(content)) + content + _numbers(len(pointers) // 2, *pointers)
            )
            return len(arrays) - 1

        send([self._structs.get(x, x) if isinstance(x, int) else x for x in arguments])
        number, out = outputs[0] if outputs else (-1, (ctypes.c_char * 0)())
        self.process.stdin.write(_numbers(FUNCTIONS.index(name), len(arrays), number))
        self.process.stdin.write(b"".join(arrays))
        self.process.stdin.flush()
        answer = self.process.stdout.read(8 + ctypes.sizeof(out))
        assert answer, f"{name} crashed"
        ctypes.memmove(out, answer[8:], ctypes.sizeof(out))
        return struct.unpack_from("q", answer)[0]


def _numbers(*values):
    return struct.pack(f"{len(values)}q", *values)
