"""The decoding processes: starting them, lending them out and talking to them."""

import atexit
import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import IO, Any, cast

from PIL import Image

from imagesearch.decode.errors import DecoderUnavailableError, UnreadableImageError
from imagesearch.decode.files import PictureFile
from imagesearch.decode.formats import Format
from imagesearch.decode.picture import SAMPLE_SIDE, Picture

QUERY_SECONDS = 20.0
LIBRARY_SECONDS = 120.0
# Beyond the file itself. Enough for 250 megapixels at 4 bytes each, twice over.
MEMORY_BYTES = 2_000_000_000
MAX_PROCESSES = 4
# Only this many files wait long for a process, so that hung ones leave the server some threads.
MAX_WAITING = 2
SHORT_WAIT_SECONDS = 5.0
# A process that is not needed for this long ends, and frees its memory.
IDLE_SECONDS = 300.0
READY = b"ready\n"

_START_SECONDS = 60.0
_CHUNK_BYTES = 1 << 20
# No other variable is passed on, since some hold secrets.
_INHERITED = (
    *("PATH", "HOME", "LANG", "TMPDIR", "LD_LIBRARY_PATH"),
    *("PYTHONHOME", "PYTHONDONTWRITEBYTECODE"),
)
# Idle threads and their arenas would count against the memory limit.
_FEW_THREADS = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}


class _Decoder:
    """One decoding process."""

    idle_timer: threading.Timer

    def __init__(self) -> None:
        inherited = {key: os.environ[key] for key in _INHERITED if key in os.environ}
        path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)  # noqa: PTH100
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.child"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={**inherited, **_FEW_THREADS, "PYTHONPATH": path},
            )
        except OSError as error:
            message = f"The picture decoder cannot start ({error.strerror})."
            raise DecoderUnavailableError(message) from error
        self.requests = cast(IO[bytes], self.process.stdin)
        self.replies = cast(IO[bytes], self.process.stdout)
        self.timed_out = False
        timer = self._kill_after(_START_SECONDS)
        ready = self.replies.readline(len(READY)) == READY
        timer.cancel()
        if not ready:
            self.stop()
            raise DecoderUnavailableError("The picture decoder cannot start.")

    def read(self, file: PictureFile, request: dict[str, Any]) -> Picture | dict[str, Any] | None:
        """Decode a file. Returns its picture or a refusal, or None if the process has ended."""
        try:
            self._send(json.dumps(request).encode() + b"\n")
            file.seek(0)
            while chunk := file.read(_CHUNK_BYTES):
                self._send(chunk)
        except _ProcessEndedError:
            return None
        # The clock starts now, so that slow storage is not held against the file.
        timer = self._kill_after(request["seconds"])
        try:
            reply: dict[str, Any] = json.loads(self.replies.readline(_CHUNK_BYTES))
            if "cause" in reply:
                return reply
            pixels = self._receive(*reply["pixels"], long_side=request["long_side"])
            samples = self._receive(*reply["samples"], long_side=SAMPLE_SIDE)
            width, height, orientation = map(int, reply["shape"])
            return Picture(pixels, width, height, orientation, samples)
        except (ValueError, KeyError, TypeError):
            return None
        finally:
            timer.cancel()

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.replies.close()
        with suppress(OSError):
            self.requests.close()

    def _send(self, data: bytes) -> None:
        try:
            self.requests.write(data)
            self.requests.flush()
        except OSError as error:
            raise _ProcessEndedError from error

    def _receive(self, mode: str, width: int, height: int, *, long_side: int) -> Image.Image:
        if mode not in ("RGB", "RGBA") or not (0 < width <= long_side and 0 < height <= long_side):
            raise ValueError("not the picture that was asked for")
        return Image.frombytes(mode, (width, height), self.replies.read(len(mode) * width * height))

    def _kill_after(self, seconds: float) -> threading.Timer:
        def kill() -> None:
            self.timed_out = True
            self.process.kill()

        timer = _timer(seconds, kill)
        timer.start()
        return timer


def _timer(seconds: float, action: Callable[[], None]) -> threading.Timer:
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    return timer


class _ProcessEndedError(Exception):
    pass


class _Decoders:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Drop every decoder without stopping it. A fork must not share its parent's."""
        self.slots = threading.BoundedSemaphore(MAX_PROCESSES)
        self.waiting = threading.BoundedSemaphore(MAX_WAITING)
        self.idle: list[_Decoder] = []

    def wait_for_slot(self, seconds: float) -> bool:
        if self.slots.acquire(timeout=min(seconds, SHORT_WAIT_SECONDS)):
            return True
        if not self.waiting.acquire(blocking=False):
            return False
        try:
            return self.slots.acquire(timeout=seconds)
        finally:
            self.waiting.release()

    def keep(self, decoder: _Decoder) -> None:
        decoder.idle_timer = timer = _timer(IDLE_SECONDS, partial(self._retire, decoder))
        self.idle.append(decoder)
        timer.start()

    def _retire(self, decoder: _Decoder) -> None:
        with suppress(ValueError):  # It was taken just now.
            self.idle.remove(decoder)
            decoder.stop()

    def take(self) -> _Decoder:
        with suppress(IndexError):
            while True:
                decoder = self.idle.pop()
                decoder.idle_timer.cancel()
                if not decoder.timed_out and decoder.process.poll() is None:
                    return decoder
                decoder.stop()
        return _Decoder()

    def stop(self) -> None:
        while self.idle:
            decoder = self.idle.pop()
            decoder.idle_timer.cancel()
            decoder.stop()


_pool = _Decoders()
atexit.register(_pool.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.forget)


def read_isolated(
    file: PictureFile, format: Format, name: str, long_side: int, seconds: float
) -> Picture:
    """Run `read_picture` in another process, within `seconds` and MEMORY_BYTES."""
    request = {
        "format": format.name,
        "size": file.size,
        "max_bytes": file.max_bytes,
        "long_side": long_side,
        "seconds": seconds,
        "memory": MEMORY_BYTES,
    }
    # As long as any one file may take, so that waiting behind hung files is not a failure.
    if not _pool.wait_for_slot(seconds):
        raise DecoderUnavailableError("Too many pictures are being decoded. Try again shortly.")
    try:
        decoder, result = _pool.take(), None
        try:
            result = decoder.read(file, request)
        finally:
            if isinstance(result, Picture) or (result and not result.get("exhausted")):
                _pool.keep(decoder)
            else:
                decoder.stop()
    finally:
        _pool.slots.release()
    if isinstance(result, Picture):
        return result
    if result:
        raise UnreadableImageError(name, str(result["cause"]), bool(result.get("transient")))
    if decoder.timed_out:
        cause = f"decoding the {format.name} file took longer than the limit of {seconds:g} seconds"
    else:
        cause = f"the {format.name} file crashed the decoder; it is damaged or too complex"
    raise UnreadableImageError(name, cause)
