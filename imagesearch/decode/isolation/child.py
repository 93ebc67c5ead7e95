"""The decoding process. It ends when its parent closes its input."""

import io
import json
import math
import os
import signal
import sys
import tempfile
from contextlib import suppress
from typing import IO, Any

from imagesearch.decode.errors import UnreadableImageError
from imagesearch.decode.files import open_picture
from imagesearch.decode.formats import TABLE
from imagesearch.decode.isolation.pool import READY
from imagesearch.decode.limits import MAX_BYTES, bytes_in_words
from imagesearch.decode.readers import read_picture

# The parent normally stops a hung process. The alarm is for when the parent has died.
_GRACE_SECONDS = 5


def main() -> None:
    # Whatever a library prints must not end up in a reply.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # Ctrl-C reaches the whole process group, and must not be blamed on the file in hand.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    # If the machine runs out of memory, Linux should end this process and not the server.
    with suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:  # noqa: PTH123
        score.write("1000")
    replies.write(READY)
    replies.flush()
    while line := sys.stdin.buffer.readline():
        _answer(json.loads(line), sys.stdin.buffer, replies)


def _answer(request: dict[str, Any], requests: IO[bytes], replies: IO[bytes]) -> None:
    _limit_memory(request["memory"] + request["size"])
    data = _receive(requests, request["size"])
    format = next(format for format in TABLE if format.name == request["format"])
    reply: dict[str, Any]
    _alarm(math.ceil(request["seconds"]) + _GRACE_SECONDS)
    try:
        with data, open_picture(data, "", request["max_bytes"]) as file:
            picture = read_picture(file, format, "", request["long_side"])
    except UnreadableImageError as error:
        images, reply = {}, {"cause": error.cause, "transient": error.transient}
        if isinstance(error.__cause__, MemoryError):
            limit = bytes_in_words(request["memory"])
            cause = f"decoding it needs too much memory; the limit is {limit}, or what is free"
            reply = {"cause": cause, "exhausted": True}
    else:
        images = {"pixels": picture.pixels, "samples": picture.samples}
        reply = {key: (image.mode, *image.size) for key, image in images.items()}
        reply["shape"] = (picture.width, picture.height, picture.orientation)
    _alarm(0)
    replies.write(json.dumps(reply).encode() + b"\n")
    replies.writelines(image.tobytes() for image in images.values())
    replies.flush()


def _receive(requests: IO[bytes], size: int) -> IO[bytes]:
    """Take the file. One larger than any upload goes to disk, as it may be read in bands."""
    if size <= MAX_BYTES:
        return io.BytesIO(requests.read(size))
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    while chunk := requests.read(min(1 << 20, size - copy.tell())):
        copy.write(chunk)
    return copy


def _limit_memory(count: int) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
        soft = count if hard == resource.RLIM_INFINITY else min(count, hard)
        with suppress(ValueError, OSError):  # macOS may refuse.
            resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))


def _alarm(seconds: int) -> None:
    if sys.platform != "win32":
        signal.alarm(seconds)


if __name__ == "__main__":
    main()
