"""Walkers for the container formats, shared by decoding and by reading metadata.

A walker says where a file's parts lie and leaves their content to its caller. It trusts no offset
or length, and stops quietly where the structure is damaged.
"""

from collections.abc import Callable

# Returns the bytes at an offset: as many as asked for, or fewer at the end of the file.
Read = Callable[[int, int], bytes]


def from_bytes(data: bytes) -> Read:
    """Let a walker read data that is already in memory."""
    return lambda offset, length: data[offset : offset + length]
